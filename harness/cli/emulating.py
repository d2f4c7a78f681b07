"""Commands that build a network for one run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from harness.cli.common import (
    AlgorithmOption,
    AllowCommandsOption,
    ControllerOption,
    ModeName,
    ModeOption,
    Notices,
    OutOption,
    ScenarioArgument,
    present,
    say,
    show,
)
from harness.cli.inputs import protect_copy, spell_out
from harness.common.errors import MachineError, RunError
from harness.common.files import make_folder
from harness.common.outputs import protect_folder

if TYPE_CHECKING:
    from harness.scenario import Scenario

commands = typer.Typer()

_STANDARD = (
    "sharing",
    "five-functions",
    "geant",
    "crowded",
    "streams",
    "workload",
    "as1755",
    "as4755",
    "generated-100",
)
DilationOption = Annotated[
    float | None,
    typer.Option(
        min=1, max=10000, metavar="FACTOR", help="Slow every wire by this. Default: the scenario's."
    ),
]


@commands.command()
def run(
    source: ScenarioArgument,
    out: OutOption,
    algorithm: AlgorithmOption = None,
    mode: ModeOption = None,
    dilation: DilationOption = None,
    pcap: Annotated[bool, typer.Option("--pcap", help="Save the frames in DIR/capture.pcapng.")] = False,
    controller: ControllerOption = "os-ken",
    allow_commands: AllowCommandsOption = False,
) -> None:
    """Plan in the controller, emulate, and measure. Uses sudo where needed.

    Example: mecast run geant --out results/geant
    """
    from harness.cli.bar import progress_bar
    from harness.report.folder import prepare_folder
    from harness.runs import emulated
    from harness.scenario import load_scenario

    notices = Notices()
    scenario = adjusted(
        load_scenario(source, algorithm=algorithm, notify=notices, allow_commands=allow_commands),
        mode,
        dilation,
    )
    prepare_folder(out, pcap)
    with progress_bar():
        results = emulated.run(
            scenario,
            pcap=out / "capture.pcapng" if pcap else None,
            controller=controller,
            allow_commands=allow_commands,
            progress=say,
        )
    present(scenario, results, notices, out)


@commands.command()
def scenarios(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[SCENARIO]...", help=f"Default: {', '.join(_STANDARD)}.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Each scenario gets a folder here.")] = Path(
        "results"
    ),
    dilation: DilationOption = None,
    controller: ControllerOption = "os-ken",
) -> None:
    """Run the shipped scenarios. One whose map cannot be downloaded is skipped.

    One that fails only because a slow or busy machine made it late is repeated with a time dilation,
    unless --dilation is given.

    Example: mecast scenarios sharing geant --out results
    """
    from harness.report.folder import prepare_folder
    from harness.runs import emulated
    from harness.runs.repeating import run_until_in_time
    from harness.scenario import MapUnavailableError, load_scenario

    for name in names or _STANDARD:
        protect_folder(out / Path(name).stem, ["results.json", "report.html"])
    passed, failed, skipped, repeated = 0, [], 0, []
    for name in names or _STANDARD:
        notices, folder = Notices(), out / Path(name).stem
        try:
            asked = scenario = adjusted(load_scenario(name, notify=notices), None, dilation)
            prepare_folder(folder)
            if dilation is None:
                scenario, results = run_until_in_time(asked, controller, say, notices)
            else:
                results = emulated.run(asked, controller=controller, progress=say)
            if scenario is not asked:
                repeated.append(f"{name} at {scenario.emulation.dilation:g}")
            present(scenario, results, notices, folder)
            print(flush=True)
            passed += 1
        except MapUnavailableError as error:
            say(f"skipped {name}: {str(error).removeprefix(f'{name}: ')}")
            skipped += 1
        except RunError as error:
            say(f"{name}: {error}")
            failed.append(name)
    print(f"{passed} passed, {len(failed)} failed, {skipped} skipped")
    if repeated:
        show(f"Repeated with a time dilation, since the emulator did not keep time: {', '.join(repeated)}")
    if failed:
        raise RunError(f"failed: {', '.join(failed)}")


@commands.command()
def calibrate(
    source: ScenarioArgument,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The scenario to write; as JSON if it ends in .json.")
    ],
    repeats: Annotated[int, typer.Option(min=3, max=1000, help="How often to send each size of probe.")] = 8,
    dilation: DilationOption = None,
    controller: ControllerOption = "os-ken",
    allow_commands: AllowCommandsOption = False,
) -> None:
    """Measure every link and function, and write the scenario with those figures.

    Example: mecast calibrate streams --out measured.yaml
    """
    from harness.report.calibration import calibration_lines
    from harness.runs import calibration
    from harness.scenario import load_scenario

    protect_copy(source, out)
    scenario = adjusted(load_scenario(source, notify=say, allow_commands=allow_commands), None, dilation)
    make_folder(out.parent)
    measured = calibration.calibrate(
        scenario,
        repeats=repeats,
        controller=controller,
        allow_commands=allow_commands,
        progress=say,
        notify=say,
    )
    show(*calibration_lines(scenario, measured))
    spell_out(measured, out)


@commands.command()
def doctor() -> None:
    """Say what this machine offers, and how to get what is missing.

    Example: mecast doctor
    """
    from harness.runs.doctor import examine

    findings = examine()
    for finding in findings:
        show(f"{finding.state:<8} {finding.subject}: {finding.detail}")
    if missing := [finding.subject for finding in findings if finding.state == "missing"]:
        raise MachineError(f"emulation lacks {', '.join(missing)}; `mecast solve` works all the same")
    print("This machine can emulate.")


def adjusted(scenario: "Scenario", mode: ModeName | None, dilation: float | None) -> "Scenario":
    emulation = scenario.emulation
    if mode is not None and mode != emulation.mode:
        # The scenario's delay tolerance speaks of its own mode.
        tolerance = type(emulation.tolerance)(loss_percent=emulation.tolerance.loss_percent)
        emulation = emulation.model_copy(update={"mode": mode, "tolerance": tolerance})
    if dilation is not None:  # Typer's range lets nan through.
        emulation = emulation.model_copy(update={"dilation": dilation if dilation >= 1 else 1.0})
    return scenario.model_copy(update={"emulation": emulation})
