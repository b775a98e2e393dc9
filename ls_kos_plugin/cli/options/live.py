"""The commands that look after a live project."""

from dataclasses import dataclass
from typing import Annotated

from ls_kos_plugin.cli.options.declaration import Option
from ls_kos_plugin.cli.options.shared import Apply, MergeArguments, Output, ProjectId, Seed
from ls_kos_plugin.methods import METHODS, check_method


@dataclass(frozen=True, kw_only=True)
class SyncArguments(MergeArguments):
    """Write consensus labels and reliability to a project, once. Under autopilot, also run a round.

    The project stores the method, threshold, models and rules for votes that you give. They then hold for
    the backend and for every other command.
    """

    project: ProjectId
    seed: Seed = 0
    dry_run: Annotated[bool, Option("Say what would be written, and write nothing.")] = False
    reliability_rows: Annotated[
        bool | None,
        Option(
            "Whether the companion project, which every member can read, shows each annotator's "
            "reliability. The project remembers the choice.",
            flags=["--reliability-rows/--no-reliability-rows"],
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class ServeArguments:
    """Run the ML backend, which keeps connected projects in sync.

    Set BASIC_AUTH_USER and BASIC_AUTH_PASS to require credentials.
    """

    host: Annotated[str, Option("The address to listen on.", "H")] = "127.0.0.1"
    port: Annotated[int, Option("The port to listen on.", "N", min=1, max=65535)] = 9090
    method: Annotated[
        str,
        Option(f"For projects that have chosen none: one of {', '.join(METHODS)}.", "M", check=check_method),
    ] = "auto"
    poll: Annotated[
        float, Option("How often to look for changes that no webhook reported.", "SECONDS", min=1)
    ] = 60
    max_projects: Annotated[int, Option("How many projects to keep in memory.", "N", min=1)] = 50
    allow_unauthenticated: Annotated[bool, Option("Listen beyond this machine with no credentials.")] = False
    allow_host: Annotated[
        tuple[str, ...], Option("With no credentials, also answer to this host name. Repeatable.", "NAME")
    ] = ()


@dataclass(frozen=True, kw_only=True)
class ConnectArguments(MergeArguments):
    """Register the backend and its webhook with a project, then check both.

    Set BASIC_AUTH_USER and BASIC_AUTH_PASS as for `serve`. For a backend on a local or private
    address, start Label Studio with ML_BLOCK_LOCAL_IP=false and SSRF_PROTECTION_ENABLED=false.
    The project stores the other options, as for `sync`.
    """

    project: ProjectId
    backend_url: Annotated[
        str, Option("Where Label Studio reaches `ls-kos serve`, e.g. http://localhost:9090.", "URL")
    ]


@dataclass(frozen=True, kw_only=True)
class DisconnectArguments:
    """Stop everything, and take back all that ls-kos has changed in a project. Annotations stay.

    This removes the backend, the plan, the review, our predictions, tabs and columns, and the companion
    project, and restores the settings. It lists whatever has to stay.
    """

    project: ProjectId


@dataclass(frozen=True, kw_only=True)
class ReviewArguments:
    """Appoint reviewers, whose answers are final, and give them a queue and an audit."""

    project: ProjectId
    reviewers: Annotated[
        str | None, Option("Whose answers are final, with commas between. Replaces the list.", "EMAILS")
    ] = None
    audit: Annotated[
        int | None, Option("Measure accuracy on N random tasks. A larger N extends the sample.", "N", min=1)
    ] = None
    earlier: Annotated[
        str | None,
        Option(
            "What the reviewers' annotations from before their appointment are. At first, votes.",
            "votes|decisions",
        ),
    ] = None
    apply: Apply = False
    undo: Annotated[bool, Option("End the review. Annotations and decisions stay.")] = False


@dataclass(frozen=True, kw_only=True)
class StatusArguments:
    """Show each annotator's progress against the plan, and anything set up wrongly."""

    project: ProjectId
    output: Output = None
