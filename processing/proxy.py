"""QGIS's proxy settings, as the environment variables that a child process obeys."""

from __future__ import annotations

from typing import Any
from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsSettings

from .compat import plain


def proxy_environment(*addresses: str) -> dict[str, str]:
    """For requests to these addresses. Empty where the system's own settings should apply."""
    stored_values = _proxy_settings()

    def text(key: str) -> str:
        return str(stored_values.get(key) or "")

    kind, host = text("type"), text("host").rpartition("://")[2].strip("/ ")
    enabled = text("enabled").lower() in ("true", "1")
    if not enabled or kind == "DefaultProxy" or not host:
        return {}
    user, password = text("user"), text("password")
    if text("authcfg"):
        stored = QgsAuthMethodConfig()
        QgsApplication.authManager().loadAuthenticationConfig(text("authcfg"), stored, True)
        user, password = stored.config("username"), stored.config("password")
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    port = f":{text('port')}" if text("port") else ""
    proxy = f"{'socks5h' if kind == 'Socks5Proxy' else 'http'}://{login}{host}{port}"

    # QGIS exempts the addresses that start with an entry of its list.
    lists = (stored_values.get(key) or [] for key in ("nourls", "excludedurls"))
    starts = [
        str(entry).strip()
        for listed in lists
        for entry in (listed.split("|") if isinstance(listed, str) else listed)
    ]
    direct = [
        urlsplit(address).hostname or ""
        for address in addresses
        if any(start and (address + "/").startswith(start) for start in starts)
    ]
    variables = {"http_proxy": proxy, "https_proxy": proxy, "no_proxy": ",".join(direct)}
    return {**variables, **{name.upper(): value for name, value in variables.items()}}


def _proxy_settings() -> dict[str, Any]:
    """By their bare names: ``proxyHost`` of QGIS 3 and ``proxy-host`` of QGIS 4 are ``host``."""
    settings = QgsSettings()
    settings.beginGroup("proxy")
    keys = sorted(settings.childKeys(), key=lambda key: "-" in key)  # the newer one counts
    bare = (key.lower().replace("-", "").replace("proxy", "") for key in keys)
    return dict(zip(bare, plain(map(settings.value, keys))))
