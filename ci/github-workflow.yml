# Copy this to .github/workflows/. Each change gets the quick tier, and each night the full one.
name: linpoint
on:
  pull_request:
  schedule:
    - cron: "17 2 * * *"
permissions:
  contents: read
jobs:
  verify:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    steps:
      - uses: actions/checkout@v4
      - uses: dtolnay/rust-toolchain@stable
      - uses: Swatinem/rust-cache@v2
      - run: >
          cargo run --locked --release -- verify
          --tier ${{ github.event_name == 'schedule' && 'full' || 'quick' }}
          --shard ${{ matrix.shard }}/${{ strategy.job-total }}
          --junit junit.xml --markdown summary.md
      - if: always()
        run: test ! -f summary.md || cat summary.md >> "$GITHUB_STEP_SUMMARY"
      - if: always()
        uses: actions/upload-artifact@v4
        with:
          name: linpoint-${{ matrix.shard }}
          path: |
            junit.xml
            linpoint-failures/
