"""The readers of files as their publishers lay them out.

The readers are `hmd`, `eurostat`, and four for the UN: `un_csv`, `un_sheets`, `un_portal` and
`un_package`. Each has a function `recognise(sheet, kind, mapping)`, which returns a `Candidate`,
or None for a sheet in another layout. A sheet that is the provider's but holds something else
raises `OtherContent`, either then or when the candidate is read.

`countries`, `eurostat_layouts`, `un_variants` and `un_fertility` are helpers of these readers.
"""
