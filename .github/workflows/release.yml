# Builds and tests on each platform. For a tag, it attaches the archives to a draft release.
name: Release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # The oldest Linux, so that the binary asks little of the C library.
          - { runner: ubuntu-22.04, host: x86_64-unknown-linux-gnu }
          - { runner: ubuntu-22.04-arm, host: aarch64-unknown-linux-gnu }
          - { runner: macos-latest, host: aarch64-apple-darwin }
          - { runner: windows-latest, host: x86_64-pc-windows-gnu }
    runs-on: ${{ matrix.runner }}
    env:
      RUSTUP_TOOLCHAIN: 1.95-${{ matrix.host }}
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: cargo test --release --locked
      - run: .ci/archive
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.host }}
          path: target/archives/*
          if-no-files-found: error

  attach:
    if: startsWith(github.ref, 'refs/tags/')
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum tipc-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --draft --title "tipc $GITHUB_REF_NAME" tipc-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
