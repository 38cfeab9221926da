"""One colour for each thing, everywhere: Okabe and Ito's, safe for colour-blind readers."""

BLACK, GREY = "#000000", "#999999"
ORANGE, SKY, GREEN, YELLOW = "#E69F00", "#56B4E9", "#009E73", "#F0E442"
BLUE, VERMILION, PURPLE = "#0072B2", "#D55E00", "#CC79A7"

FLOW, TEMPERATURE = "#333333", "#777777"  # neutral, so that colour always means an animal or fate
SERIES = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK)  # for lines that are not fates

# Light to dark.
SHADES = {
    "depth": ("#c6dbef", "#6baed6", "#2171b5", "#08306b"),
    "velocity": ("#ccece6", "#66c2a4", "#238b45", "#00441b"),
    "elevation": ("#f4f1ea", "#dcd5c6", "#b3a891"),
    "loss": ("#ffffff", "#fdd49e", "#ef6548", "#7f0000"),
}
