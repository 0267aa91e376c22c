# For .github/workflows/ in your copy of this repository.
name: Nightly results
on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
permissions:
  contents: read
concurrency: results
jobs:
  run:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: pip install --constraint constraints.txt .
      # The last run is what this one is compared with, and saves it work. If GitHub has evicted
      # the cache, there is no last run, so `validation.max_loss` cannot refuse a short delivery.
      - uses: actions/cache@v5
        with:
          path: |
            results
            downloads
          key: results-${{ github.run_id }}
          restore-keys: results-
      - id: pipeline
        run: |
          cohortflow run config/config.yaml --out results --data-dir downloads --set keep_runs=2 --json > summary.json
          jq -r '"status=\(.status)", "path=\(.path)"' summary.json >> "$GITHUB_OUTPUT"
      - if: steps.pipeline.outputs.status == 'published'
        uses: actions/upload-artifact@v6
        with:
          name: results
          path: ${{ steps.pipeline.outputs.path }}
