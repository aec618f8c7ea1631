name: CI

on:
  push:
    branches: ["**"]
  pull_request:
  # For a tag, the release workflow starts this one.
  workflow_call:

permissions:
  contents: read

env:
  # The minimum version that Cargo.toml names, which also keeps clippy's lints from changing under us.
  RUSTUP_TOOLCHAIN: "1.95"

defaults:
  run:
    shell: bash

jobs:
  ci:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: .ci/run

  # With the job above, these are the six hosts that a release has an archive for.
  test:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025, windows-11-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: cargo test --locked --no-fail-fast
      # Only an optimised build has the interpreter's tail calls.
      - run: cargo test --locked --release --test engines --test hosts
