"""QGIS's proxy settings, as the environment variables that a child process obeys."""

from __future__ import annotations

from urllib.parse import quote, urlsplit

from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsSettings


def proxy_environment(*addresses: str) -> dict[str, str]:
    """For requests to these addresses. Empty where the system's own settings should apply."""
    settings = QgsSettings()

    def text(key: str) -> str:
        return settings.value(f"proxy/{key}", "", type=str)

    kind, host = text("proxyType"), text("proxyHost").rpartition("://")[2].strip("/ ")
    enabled = settings.value("proxy/proxyEnabled", False, type=bool)
    if not enabled or kind == "DefaultProxy" or not host:
        return {}
    user, password = text("proxyUser"), text("proxyPassword")
    if text("authcfg"):
        stored = QgsAuthMethodConfig()
        QgsApplication.authManager().loadAuthenticationConfig(text("authcfg"), stored, True)
        user, password = stored.config("username"), stored.config("password")
    login = f"{quote(user, safe='')}:{quote(password, safe='')}@" if user else ""
    port = f":{text('proxyPort')}" if text("proxyPort") else ""
    proxy = f"{'socks5h' if kind == 'Socks5Proxy' else 'http'}://{login}{host}{port}"

    # QGIS exempts the addresses that start with an entry of its list.
    listed = settings.value("proxy/noProxyUrls", [], type=list) or []
    starts = [str(entry).strip() for entry in (*listed, *text("proxyExcludedUrls").split("|"))]
    direct = [
        urlsplit(address).hostname or ""
        for address in addresses
        if any(start and (address + "/").startswith(start) for start in starts)
    ]
    variables = {"http_proxy": proxy, "https_proxy": proxy, "no_proxy": ",".join(direct)}
    return {**variables, **{name.upper(): value for name, value in variables.items()}}
