"""`ls-kos serve`"""

import logging

from ls_kos_plugin.cli.options.live import ServeOptions
from ls_kos_plugin.cli.terms import command_line_terms
from ls_kos_plugin.server.run import run as run_server
from ls_kos_plugin.server.watcher import Schedule


def run(options: ServeOptions) -> None:
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("ls_kos_plugin").setLevel(logging.INFO)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    run_server(
        options.host,
        options.port,
        options.method,
        Schedule(poll=options.poll),
        options.max_projects,
        allow_anyone=options.allow_unauthenticated,
        terms=command_line_terms,
        allowed_hosts=options.allow_host,
    )
