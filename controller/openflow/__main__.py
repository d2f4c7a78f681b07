"""Start the app: `python -m controller.openflow CONFIG [os-ken|ryu]`."""

import os
import sys
from functools import partial
from pathlib import Path

from controller.openflow.config import CONFIG_VARIABLE, ConfigError, load_config

_APP = "controller.openflow.app"
_BACKLOG = 4096
"""Both frameworks let 50 connections wait. Further switches would try again only after seconds."""


def _under_os_ken(arguments: list[str]) -> None:
    # os-ken has no manager command. Importing its controller registers the options.
    import logging

    import os_ken.base.app_manager
    import os_ken.cfg
    import os_ken.controller.controller
    import os_ken.lib.hub

    os_ken.lib.hub.listen = partial(os_ken.lib.hub.listen, backlog=_BACKLOG)
    logging.basicConfig(level=logging.WARNING)
    os_ken.cfg.CONF(args=arguments, project="os_ken", default_config_files=[])
    # os-ken starts two threads for each switch. Python looks through all others for each that is no daemon.
    os_ken.lib.hub.HubThread.daemon = True
    os_ken.base.app_manager.AppManager.run_apps([_APP])


def _under_ryu(arguments: list[str]) -> None:
    import eventlet.wsgi

    eventlet.wsgi.ALREADY_HANDLED = object()  # Ryu 4.34 imports this name, which eventlet has dropped.
    eventlet.listen = partial(eventlet.listen, backlog=_BACKLOG)
    from ryu.cmd.manager import main

    main(args=[*arguments, "--config-file", "/dev/null", "--default-log-level", "30", _APP])


def main(file: str = "", framework: str = "os-ken", *rest: str) -> None:
    launch = {"os-ken": _under_os_ken, "ryu": _under_ryu}.get(framework)
    try:
        if not file or not launch or rest:
            raise ConfigError("usage: python -m controller.openflow CONFIG [os-ken|ryu]")
        config = load_config(Path(file))
    except ConfigError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    os.environ[CONFIG_VARIABLE] = file
    launch(["--ofp-listen-host", config.address, "--ofp-tcp-listen-port", str(config.port)])


if __name__ == "__main__":
    main(*sys.argv[1:])
