"""Opening a report in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--allow-file-access-from-files",
]

# The report allows no script but its own, so the questions are asked from a page that frames it.
FRAME = """<!doctype html><meta charset="utf-8"><iframe src="%s" width="%d" height="900"></iframe><pre></pre>
<script>
onload = () => {
  const page = document.querySelector("iframe").contentDocument;
  const all = (selector) => [...page.querySelectorAll(selector)];
  const texts = (selector) => all(selector).map((each) => each.innerText);
  const click = (selector) => page.querySelector(selector).click();
  const answer = document.querySelector("pre");
  try { answer.textContent = JSON.stringify((() => { %s })()); }
  catch (error) { answer.textContent = JSON.stringify(String(error)); }
};
</script>"""


def chromium(page, *flags):
    """Run Chromium on a file and return what it printed."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("NO CHROMIUM on the PATH, so the report is not tested in a browser")
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [program, *FLAGS, *as_root, f"--user-data-dir={page.parent / 'profile'}", *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=120).stdout


def ask(report, script, width=1200):
    """What a script returns on the loaded report. It can use `page`, `all`, `texts` and `click`."""
    frame = report.with_name("frame.html")
    frame.write_text(FRAME % (report.name, width, script), encoding="utf-8")
    return json.loads(html.unescape(re.search("<pre>(.*?)</pre>", chromium(frame, "--dump-dom"), re.S)[1]))
