"""What does not depend on any run: linear theory, and the tests of the field solver."""


rule linear_power:
    output:
        PLAN.linear_power,
    params:
        settings=as_json(
            SETTINGS.model_dump(include={"cosmology", "linear_power"})
            | {"start_redshift": SETTINGS.initial_conditions.redshift}
        ),
    log:
        PLAN.store_log(PLAN.linear_power.stem, "log"),
    benchmark:
        PLAN.store_log(PLAN.linear_power.stem, "tsv")
    localrule: True
    threads: 1
    resources:
        mem_mb=SMALL_JOB_MB,
    conda:
        ENVIRONMENT
    shell:
        job("linear_power")


rule code_test:
    output:
        PLAN.code_test("{test}"),
    wildcard_constraints:
        test="sphere_test|sine_test",
    params:
        settings=as_json(PLAN.solver_settings),
    log:
        PLAN.store_log(PLAN.code_test("{test}").stem, "log"),
    benchmark:
        PLAN.store_log(PLAN.code_test("{test}").stem, "tsv")
    threads: lambda wildcards, attempt: NEEDS.grid_threads(SETTINGS.simulation.n_grid, attempt, field=True)
    resources:
        mem_mb=analysis_mb,
        runtime=analysis_minutes,
    conda:
        ENVIRONMENT
    shell:
        job("code_test", "{wildcards.test}")
