"""What is measured, and the targets."""

from dataclasses import dataclass, field, replace
from typing import Any

MEMORY_TARGET = 2000  # MB
REFUSAL_TARGET = 0.5  # seconds


@dataclass(frozen=True)
class Rival:
    label: str
    job: str
    target: float | None = None


@dataclass(frozen=True)
class Case:
    """The job `job` of `ours`, checked against the job of that name in `reference`.

    A case with rivals is a race. One without is measured at `size` and at a tenth.
    """

    name: str
    label: str
    job: str
    size: int
    arguments: dict[str, Any] = field(default_factory=dict)
    rivals: tuple[Rival, ...] = ()
    tolerance: float = 1e-9
    memory: int = MEMORY_TARGET

    def tenth(self) -> "Case":
        return replace(self, size=max(self.size // 10, 1))


_IMPORT = (Rival("`import line_solver`", "peer.bare_import", 2),)
_CTMC_CDF = "LINE `SolverCTMC.getCdfRespT`"

RACES = [
    Case(
        "fleet",
        "`MachineRepair`, N={:,}",
        "fleet",
        1000,
        rivals=(
            Rival("LINE `SolverCTMC`", "peer.fleet_ctmc", 1000),
            Rival("LINE `SolverNC`", "peer.fleet_nc", 50),
        ),
    ),
    Case(
        "workshop",
        "`Workshop`, N={:,}",
        "workshop",
        1000,
        rivals=(Rival("LINE `SolverNC`", "peer.workshop_nc", 50),),
    ),
    Case(
        "million",
        "`MachineRepair`, N={:,}",
        "fleet",
        1_000_000,
        rivals=(Rival("log-space NumPy sum", "plain.fleet", 5),),
        tolerance=1e-10,
    ),
    Case(
        "fcfs",
        "FCFS downtime CDF, N={:,}",
        "downtime_cdf",
        100,
        {"discipline": "fcfs"},
        (
            Rival(_CTMC_CDF, "peer.cdf_ctmc", 1000),
            Rival("LINE `SolverNC.getCdfRespT`", "peer.cdf_nc", 1000),
        ),
    ),
    Case(
        "ps",
        "PS downtime CDF, N={:,}",
        "downtime_cdf",
        100,
        {"discipline": "ps"},
        (Rival(_CTMC_CDF, "peer.cdf_ctmc", 10),),
    ),
    *(
        Case(
            "qbd",
            f"`QBD`, order {{:,}}, load {load}" + ", one repairer" * lone,
            "qbd",
            400,
            {"load": load, "lone": lone},
            (Rival("LINE `qbd_cr`", "peer.qbd", 1.5),),
        )
        for lone in (False, True)
        for load in (0.8, 0.9999)
    ),
    Case(
        "shared",
        "`SharedRepairQueue`, N={:,}",
        "shared",
        50,
        rivals=(Rival("dense logarithmic reduction", "plain.shared", 20),),
    ),
    Case(
        "draws",
        "{:,} posterior draws, N=50",
        "draws",
        10_000,
        rivals=(Rival("a loop over `solve()`", "ours.draws_in_a_loop", 20),),
    ),
    Case(
        "import", "`import repairq`, which is lazy", "bare_import", 50, rivals=_IMPORT
    ),
    Case("import", "import and a first solve", "import_and_solve", 50, rivals=_IMPORT),
    *(
        Case(
            "cluster",
            f"Cluster, N={{:,}}: {label}",
            "cluster",
            size,
            {"question": question},
            (Rival("Storm", "storm.cluster", target),),
        )
        for label, question, size, target in [
            ("building the chain alone", "states", 64, None),
            ("steady state", "premium", 64, 5),
            ("chance of falling below minimum service by 2,000 h", "ever_below", 16, 2),
            ("hours below minimum service in 2,000 h", "hours_below", 16, 2),
            ("repairs in 2,000 h", "repairs", 16, 2),
            ("share of workstations up at 20 h", "share_up", 16, None),
        ]
    ),
]

SIZES = [
    Case("fleet-size", "`MachineRepair`", "fleet", 1_000_000, tolerance=1e-10),
    *(
        Case(
            "downtime-size",
            f"{discipline.upper()} downtime quantiles",
            "downtime_quantiles",
            10_000,
            {"discipline": discipline},
        )
        for discipline in ("fcfs", "ros", "ps")
    ),
    Case("workshop-size", "`Workshop`, one make", "workshop", 100_000),
    Case("workshop-size", "`Workshop`, two makes", "workshop", 100_000, {"makes": 2}),
    Case("shared-size", "`SharedRepairQueue`", "shared", 200),
    Case("servers", "`UnreliableServers`", "servers", 200),
    *(
        Case(
            "buffer",
            f"`UnreliableBuffer`, load {load}",
            "buffer",
            100_000,
            {"load": load},
        )
        for load in (0.9999, 1.25)
    ),
    *(
        Case(
            "sojourn",
            f"{discipline.upper()} sojourn quantiles, load {load}",
            "sojourn",
            1000,
            {"load": load, "discipline": discipline},
        )
        for discipline in ("fcfs", "ps")
        for load in (0.9999, 1.25)
    ),
    Case("general", "`GeneralRepair`, fixed repairs", "fixed_repair", 1000),
    Case("general", "`GeneralRepair`, gamma repairs", "gamma_repair", 1000),
    Case("standby", "`ColdStandby`, orders 10 and 10", "standby", 1000),
    Case("routed", "`RoutedQueues`, selective", "routed", 10, {"policy": "selective"}),
    Case("routed", "`RoutedQueues`, fixed", "routed", 100, {"policy": "fixed"}),
    Case("cluster-size", "Cluster, steady state", "cluster_balance", 256, memory=4000),
]

# A size past each model's documented limit.
REFUSALS = {
    "MachineRepair": 10**13,
    "MachineRepair.downtime": 5_000_000,
    "QBD": 20_000,
    "SharedRepairQueue": 3000,
    "UnreliableServers": 3000,
    "UnreliableBuffer": 10**9,
    "UnreliableBuffer.sojourn": 10**8,
    "GeneralRepair": 10**6,
    "ColdStandby": 10**7,
    "RoutedQueues": 30,
}
