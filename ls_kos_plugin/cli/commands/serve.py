"""`ls-kos serve`"""

import logging

from ls_kos_plugin.cli.options.live import ServeArguments
from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.server.run import run as run_server
from ls_kos_plugin.server.watcher import Schedule


def run(arguments: ServeArguments) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("ls_kos_plugin").setLevel(logging.INFO)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    run_server(
        arguments.host,
        arguments.port,
        arguments.method,
        Schedule(poll=arguments.poll),
        arguments.max_projects,
        terms=command_line_terms,
        allow_anyone=arguments.allow_unauthenticated,
        allowed_hosts=arguments.allow_host,
    )
