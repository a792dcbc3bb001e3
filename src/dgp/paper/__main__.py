"""`python -m dgp.paper STAGE …`: the command of the paper's rules."""

from dgp.campaign.warm_start import hand_over

hand_over(__package__)  # before the imports that it saves

from dgp.campaign import job
from dgp.paper import stages

job.main(stages.code_test, stages.table, stages.figure, stages.scorecard)
