"""`ls-kos connect`"""

from ls_kos_plugin.cli.connection import open_project
from ls_kos_plugin.cli.console import say, warn
from ls_kos_plugin.cli.options.live import ConnectArguments
from ls_kos_plugin.service.connect import ConnectOptions, connect
from ls_kos_plugin.studio.backend.credentials import credentials_from_environment


def run(arguments: ConnectArguments) -> None:
    options = ConnectOptions(
        backend_url=arguments.backend_url,
        credentials=credentials_from_environment(),
        merging=arguments.merging,
    )
    changes, warnings = connect(open_project(arguments.project), options)
    for change in changes:
        say(change)
    say("Connected. The consensus now follows every annotation.", style="bold")
    say(f"Live report: {arguments.backend_url.rstrip('/')}/projects/{arguments.project}/report")
    warn(warnings)
