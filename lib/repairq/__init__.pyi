# The public names. Editors and type checkers read this file, and so does `__init__.py`,
# which imports each name on first use. Give each its own `import Name as Name`.

from repairq._errors import AccuracyError as AccuracyError
from repairq._errors import TooLargeError as TooLargeError
from repairq._errors import UnstableError as UnstableError
from repairq._estimate import Estimate as Estimate
from repairq._sweep import sweep as sweep
from repairq.markov.birth_death import BirthDeath as BirthDeath
from repairq.markov.chain import Chain as Chain
from repairq.markov.phase_type import PhaseType as PhaseType
from repairq.markov.qbd import QBD as QBD
from repairq.models.cold_standby import ColdStandby as ColdStandby
from repairq.models.general_repair import GeneralRepair as GeneralRepair
from repairq.models.machine_repair import MachineRepair as MachineRepair
from repairq.models.routed_queues import RoutedQueues as RoutedQueues
from repairq.models.shared_repair_queue import SharedRepairQueue as SharedRepairQueue
from repairq.models.unreliable_buffer import UnreliableBuffer as UnreliableBuffer
from repairq.models.unreliable_servers import UnreliableServers as UnreliableServers
from repairq.models.workshop import Workshop as Workshop
from repairq.planning.planner import plan as plan
from repairq.planning.workshop import plan_workshop as plan_workshop
from repairq.records.check import check_model as check_model
from repairq.records.fitting import fit_phase_type as fit_phase_type
from repairq.records.outages import OutageLog as OutageLog
from repairq.records.posterior import FleetEstimate as FleetEstimate
from repairq.records.rates import RateEstimate as RateEstimate
from repairq.records.reader import read_outages as read_outages
from repairq.simulation.outages import simulate_outages as simulate_outages
from repairq.simulation.replications import simulate as simulate
from repairq.simulation.results import Simulation as Simulation

__version__: str
_HOME: dict[str, str]
