from .biology.dam import Dam as Dam
from .biology.parameters import Parameters as Parameters
from .biology.season import Season as Season
from .biology.season import simulate as simulate
