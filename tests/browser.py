"""Headless Chromium for tests of pages. Use it with `from tests.browser import browser  # noqa: F401`."""

import json
import os
import shutil
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from tests.support import unavailable

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--window-size=1366,900",
]


class Browser:
    """One tab, with what the open page has logged and asked for. `driver` is Selenium's."""

    def __init__(self, chromium: str, chromedriver: str, profile: Path):
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        for flag in [*FLAGS, f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        # With the driver's path given, Selenium does not look for one to download.
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(chromedriver))
        self._page = ""
        self._errors = []
        self._requests = []

    def open(self, path: Path, fragment: str = ""):
        """Load a file afresh, and forget what earlier pages did."""
        self.driver.get("about:blank")
        self._read_logs()
        self._page, self._errors, self._requests = path.resolve().as_uri(), [], []
        self.driver.get(self._page + fragment)

    def console_errors(self) -> list[str]:
        """Errors and warnings, among them requests that the page's security policy stopped."""
        self._read_logs()
        return self._errors

    def network_requests(self) -> list[str]:
        """Every address that the page asked for, other files included."""
        self._read_logs()
        return [url for url in self._requests if url != self._page and not url.startswith("data:")]

    def find(self, selector: str):
        return self.driver.find_element(By.CSS_SELECTOR, selector)

    def find_all(self, selector: str):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector: str) -> list[str]:
        """The text of every match, with runs of white space as one space."""
        script = "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent)"
        return [" ".join(text.split()) for text in self.driver.execute_script(script, selector)]

    def screenshot(self, path: Path, width: int = 1366):
        """Save a picture of the whole page."""
        metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        metrics["height"] = self.driver.execute_script("return document.documentElement.scrollHeight")
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.driver.save_screenshot(str(path))
        self.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})

    def _read_logs(self):
        for entry in self.driver.get_log("browser"):
            if entry["level"] in ("SEVERE", "WARNING"):
                self._errors.append(entry["message"])
        for entry in self.driver.get_log("performance"):
            event = json.loads(entry["message"])["message"]
            if event["method"] == "Network.requestWillBeSent":
                if event["params"]["documentURL"].partition("#")[0] == self._page:
                    self._requests.append(event["params"]["request"]["url"])
            elif event["method"] == "Network.webSocketCreated":
                self._requests.append(event["params"]["url"])


def find_chromium() -> tuple[str, str] | None:
    """The browser and its driver, if both are on PATH."""
    chromium = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    chromedriver = shutil.which("chromedriver")
    return (chromium, chromedriver) if chromium and chromedriver else None


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (programs := find_chromium()):
        unavailable("chromium and chromedriver are not on PATH; Debian's are chromium and chromium-driver")
    tab = Browser(*programs, tmp_path_factory.mktemp("chromium"))
    yield tab
    tab.driver.quit()
