# Long jobs have the higher priority, so that the cores finish together on short ones.


rule resolve_plant:
    input:
        with_hooks,
    output:
        files_of("resolve_plant"),
    log:
        log_of("resolve_plant"),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        command=command,
        job="resolve_plant",
        point="{name}",
    message:
        "resolve the plant"
    shell:
        POINT_JOB


rule solve:
    input:
        plant_of,
        unless_done("solve"),
    output:
        outputs("solve"),
    log:
        log_of("solve"),
    priority: highlight_first(30)
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(wall_minutes(STUDY.config.time_limit)),
    params:
        command=command,
        job="solve",
        point=STUDY.pattern("solve"),
        settings=settings("solve"),
    message:
        "solve {params.point}"
    shell:
        POINT_JOB + WALL_TIME


rule evaluate:
    input:
        files_of("solve"),
        unless_done("evaluate"),
    output:
        outputs("evaluate"),
    log:
        log_of("evaluate"),
    priority: highlight_first(20)
    group:
        "checks"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000),
        runtime=growing(15 + STUDY.config.samples // 100),
    params:
        command=command,
        job="evaluate",
        point=STUDY.pattern("evaluate"),
        settings=settings("evaluate"),
    message:
        "{params.job} {params.point}"
    shell:
        POINT_JOB


# This lets a run be asked for by its folder. As an output, the folder could not hold those of two rules.
rule whole_run:
    input:
        files_of("solve"),
        files_of("evaluate"),
    log:
        local(STUDY.folder()),
    message:
        "the run {wildcards}"
