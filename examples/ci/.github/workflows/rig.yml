name: Latch rig

on:
  push:
  workflow_dispatch:

jobs:
  simulator:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install wheels/rigctl-*.whl pytest
      - run: pytest --junitxml=results/pytest.xml
      - run: rigctl run rig/test.toml --out results/run --junit results/rig.xml --sim
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: simulator
          path: results

  # The same command without --sim, on the lab's PC, which has rigctl installed. It heats and
  # moves real things, so only a person starts it, and a newer job never cancels it.
  bench:
    if: github.event_name == 'workflow_dispatch'
    needs: simulator
    runs-on: [self-hosted, latch-rig]
    concurrency:
      group: latch-rig
      cancel-in-progress: false
    timeout-minutes: 360
    steps:
      - uses: actions/checkout@v4
      - run: rigctl run rig/test.toml --out results/run --junit results/rig.xml
      - if: failure() || cancelled()
        run: rigctl safe rig/rig.toml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: bench
          path: results
