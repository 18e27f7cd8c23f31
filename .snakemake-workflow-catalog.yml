usage:
  desc: Install ARMEO in Snakemake's environment first, as the rules call its package. Set `plant` in config/config.yaml to your plant file.
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: false
