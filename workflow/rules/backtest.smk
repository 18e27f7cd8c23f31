rule backtest_block:
    input:
        unless_done("backtest_block"),
    output:
        files_of("backtest_block"),
    log:
        log_of("backtest_block"),
    priority: 40
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000),
        runtime=block_minutes,
    params:
        command=command,
        job="backtest_block",
        point="{name}",
        settings=settings("backtest_block"),
    message:
        "backtest {params.point}"
    shell:
        POINT_JOB


use rule tables as backtest with:
    input:
        made_by("backtest_block"),
        unless_done("backtest"),
    output:
        outputs("backtest", reported=[".csv", ".tex", ".png", ".html"], category="The backtest"),
    log:
        log_of("backtest"),
    group:
        "backtest"
    params:
        command=command,
        job="backtest",
        settings=settings("backtest"),
