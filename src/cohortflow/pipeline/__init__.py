"""Deciding which jobs a run needs, and doing each in the output folder. It knows no Snakemake.

A job's last act is to write a receipt. The receipt holds the job's fingerprint, which covers all
that it depended on, and the checksum of each file that it made. A job is current if it would have
the same fingerprint now and those files are intact. Nothing else, such as a date, has a say.
"""
