rule tables:
    input:
        made_by(*RUN_RULES),
        local(STUDY.resolved_plant(STUDY.highlight)),
        unless_done("tables"),
    output:
        outputs("tables", reported=[".csv", ".tex"], category="Tables"),
    log:
        log_of("tables"),
    group:
        "summary"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=growing(10),
    params:
        command=command,
        job="tables",
        settings=settings("tables"),
    message:
        "{params.job}"
    shell:
        JOB


use rule tables as run_figures with:
    input:
        files_of("solve", STUDY.highlight),
        files_of("evaluate", STUDY.highlight),
        unless_done("run_figures"),
    output:
        outputs("run_figures", reported=[".png"], category="The highlighted run"),
    log:
        log_of("run_figures"),
    priority: 100
    params:
        command=command,
        job="run_figures",
        settings=settings("run_figures"),


use rule tables as study_figures with:
    input:
        made_by("tables"),
        unless_done("study_figures"),
    output:
        outputs("study_figures", reported=[".png"], category="The study"),
    log:
        log_of("study_figures"),
    params:
        command=command,
        job="study_figures",
        settings=settings("study_figures"),


use rule tables as report with:
    input:
        made_by("tables", "run_figures", "study_figures"),
        unless_done("report"),
    output:
        outputs("report", reported=[".html"], category="The study"),
    log:
        log_of("report"),
    params:
        command=command,
        job="report",
        settings=settings("report"),


use rule tables as manifest with:
    input:
        made_by("report", *(["backtest"] if STUDY.config.backtest else [])),
        unless_done("manifest"),
    output:
        outputs("manifest"),
    log:
        log_of("manifest"),
    # A group waits for the inputs of all its jobs, so a failed month would hold back the tables.
    group:
        "manifest" if STUDY.config.backtest else "summary"
    params:
        command=command,
        job="manifest",
        settings=settings("manifest"),
