name: Release

on:
  push:
    tags: ["v[0-9]*"]
  # Started by hand on a branch, it builds the archives and releases nothing.
  workflow_dispatch:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"
  TAG: ${{ github.ref_type == 'tag' && github.ref_name || '' }}

defaults:
  run:
    shell: bash

jobs:
  test:
    uses: ./.github/workflows/ci.yml

  # Each archive is built on its own kind of host, so that it can be run there before it is released.
  package:
    strategy:
      fail-fast: false
      matrix:
        # An old Linux gives commands that also start with an old C library.
        runner: [ubuntu-22.04, ubuntu-22.04-arm, macos-15, macos-15-intel, windows-2025, windows-11-arm]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: .ci/package "$TAG"
      - uses: actions/upload-artifact@v7
        with:
          name: archive-${{ matrix.runner }}
          path: |
            target/distrib/*.tar.gz
            target/distrib/*.zip
            target/distrib/*.sha256
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: [test, package]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          pattern: archive-*
          merge-multiple: true
      - name: Check that there are six archives, and that they have arrived whole
        run: |
          grep --no-filename . ./*.sha256 > SHA256SUMS
          test "$(wc -l < SHA256SUMS)" = 6
          sha256sum --check SHA256SUMS
      - run: gh release create "$TAG" --verify-tag --generate-notes ./*
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
