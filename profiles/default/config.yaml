# Snakemake finds this beside the Snakefile, and lays it key by key over any --profile.
# A flag on the command line wins over both.

# The path of a run's file says all that it depends on, so an upgrade reruns no simulation.
# Tables and figures keep a record of their own: see src/dgp/campaign/results.py.
rerun-triggers: [mtime]
# Every file is written whole or not at all, so those of a job that outlived its Snakemake are good.
ignore-incomplete: true
# Snakemake's lock would outlast a kill. The campaign's own ends with its process.
nolock: true
# One failed run does not hold up the others.
keep-going: true
# It follows the rules' priorities, and starts no solver between jobs.
scheduler: greedy
show-failed-logs: true
# With each job's threads, and so its core-hours.
benchmark-extended: true
# No rule makes a conda environment, so --use-conda need not look for conda.
conda-base-path: unused
