name: Official releases

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash # naming it turns on pipefail

jobs:
  suite:
    name: ${{ matrix.release }} on ${{ matrix.runner }}
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 240
    strategy:
      fail-fast: false
      matrix:
        include:
          - { release: Isabelle2024, runner: ubuntu-latest }
          - { release: Isabelle2025, runner: ubuntu-latest }
          # Only its archive for macOS has a pinned sum.
          - { release: Isabelle2025-1, runner: macos-latest }
          - { release: Isabelle2025-2, runner: ubuntu-latest }
          - { release: Isabelle2026, runner: ubuntu-latest }
    env:
      RELEASE: ${{ matrix.release }}
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # a test has pip clone the checkout
          persist-credentials: false

      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"

      - name: Download the release
        run: |
          home=$(python run.py install --release "$RELEASE" --yes | sed -n 's/^Isabelle is at //p')
          test "$("$home/bin/isabelle" version)" = "$RELEASE"
          echo "ISABELLE_TOOL=$home/bin/isabelle" >> "$GITHUB_ENV"

      - name: Install what drives the window of Isabelle/jEdit
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y xvfb xdotool imagemagick

      - name: Build HOL if its heap is stale, so that no test waits for that
        id: isabelle
        run: '"$ISABELLE_TOOL" build -b HOL'

      - name: Tests that need Isabelle
        run: |
          python run.py test -m isabelle --junitxml="$RUNNER_TEMP/isabelle.xml"
          python .github/require_no_skips.py "$RUNNER_TEMP/isabelle.xml"

      - name: All other tests
        if: ${{ !cancelled() && steps.isabelle.outcome == 'success' }}
        run: python run.py test -m "not isabelle"
