name: book

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  # Every check, under the oldest Python.
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run
        env:
          REPAIRQ_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}
      - run: .venv/bin/python tools/launch.py "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY" "$GITHUB_SHA" _build/launch
      - uses: actions/upload-artifact@v7
        with:
          name: notebooks
          path: _build/launch
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # The README's commands for a computer without make, under the newest Python.
  newest:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    env:
      OPENBLAS_NUM_THREADS: "1"
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
          cache: pip
      - run: pip install -r requirements.txt
      - run: pip install --no-deps -e .
      - run: jupyter-book build . --all -W -n
      - run: pytest -n auto

  # To publish, set the repository's Pages source to "GitHub Actions" and its
  # variable PUBLISH_PAGES to "true".
  publish:
    if: vars.PUBLISH_PAGES == 'true' && github.ref == 'refs/heads/main'
    needs: check
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      contents: write
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      # The site's Binder and Colab buttons open this branch, which is all generated.
      - uses: actions/download-artifact@v8
        with:
          name: notebooks
      - env:
          TOKEN: ${{ github.token }}
        run: |
          git init -q -b notebooks && git add .
          git -c user.name=book -c user.email=book@example.invalid commit -qm "Notebooks of $GITHUB_SHA"
          git push -qf "https://x-access-token:$TOKEN@github.com/$GITHUB_REPOSITORY" notebooks
      - id: deploy
        uses: actions/deploy-pages@v5
