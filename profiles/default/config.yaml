# Snakemake reads this by itself. With it, the command that starts a sweep also resumes one.

# Jobs move their files in by rename, and a job that did not finish has no mark in results/.work/done/.
ignore-incomplete: true
keep-incomplete: true
# The sweep holds a lock of its own, which a kill cannot leave behind.
nolock: true
keep-going: true
# The default scheduler starts a MILP solver for each decision.
scheduler: greedy
# The resolved plant may be this large. Written again as it was, it reruns nothing.
max-checksum-file-size: 20MB
# A job's reason lists every file that it reads. So would its heading, but for the rules' messages.
quiet: reason
