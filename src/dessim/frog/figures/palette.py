"""The colours of the frog's fates and stages."""

from dessim.report.palette import BLACK, BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION, YELLOW

# Warm for drying, blue for scour; the lighter of each for eggs.
FATES = {
    "eggs_desiccated": ORANGE,
    "eggs_scoured": SKY,
    "tadpoles_desiccated": VERMILION,
    "tadpoles_scoured": BLUE,
    "froglets": GREEN,
}
STAGES = {"breeder": PURPLE, "egg_mass": YELLOW, "tadpole": BLACK}
