#!/bin/sh
# Make sure that the browser tests have a Chromium: the machine's own, Debian's, or Playwright's.
set -eu

for name in ${CHROMIUM:+"$CHROMIUM"} chromium chromium-browser google-chrome; do
    command -v "$name" >/dev/null && exit 0
done
if [ "$(id -u)" = 0 ] && grep -qs '^ID=debian' /etc/os-release; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends chromium fonts-liberation >/dev/null
else
    .venv/bin/playwright install chromium
fi
