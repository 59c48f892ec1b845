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
          # A binary needs the glibc that it was linked with, so these build in a container with an old one.
          - { runner: ubuntu-24.04, host: x86_64-unknown-linux-gnu, container: "almalinux:8" }
          - { runner: ubuntu-24.04-arm, host: aarch64-unknown-linux-gnu, container: "almalinux:8" }
          - { runner: macos-latest, host: aarch64-apple-darwin }
          - { runner: windows-latest, host: x86_64-pc-windows-gnu }
    runs-on: ${{ matrix.runner }}
    container: ${{ matrix.container }}
    env:
      RUSTUP_TOOLCHAIN: 1.95-${{ matrix.host }}
      OLDEST_GLIBC: "2.28"
    steps:
      - name: Install what the container lacks
        if: matrix.container
        run: |
          dnf install --assumeyes binutils findutils gcc git-core gzip tar
          curl --proto '=https' --fail --silent --show-error https://sh.rustup.rs | sh -s -- -y --default-toolchain none
          echo "$HOME/.cargo/bin" >> "$GITHUB_PATH"
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: cargo test --release --locked
      - run: .ci/archive
      - uses: actions/upload-artifact@v7
        with:
          name: ${{ matrix.host }}
          path: target/archives/*
          if-no-files-found: error

  playground:
    runs-on: ubuntu-24.04
    env:
      RUSTUP_TOOLCHAIN: "1.95"
    steps:
      - uses: actions/checkout@v6
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update
      - run: .ci/playground archive
      - uses: actions/upload-artifact@v7
        with:
          name: playground
          path: target/archives/*
          if-no-files-found: error

  attach:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [build, playground]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v8
        with:
          merge-multiple: true
      - run: sha256sum tipc-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" --draft --title "tipc $GITHUB_REF_NAME" tipc-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
