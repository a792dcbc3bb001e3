# conda env create -f envs/environment.yaml && conda activate dgp-nbody && pip install --no-deps -e .
name: dgp-nbody
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
