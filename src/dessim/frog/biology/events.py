"""What the frog model logs. The labels are FYFAM's (§3.5), but for `placed`.

An egg mass's events count eggs. Those that dried are all under `eggs-died-desiccation`, and those
that hatched under `hatched`, so `died-desiccation` and `emptied` of a mass count 0.
"""

# Events of one second are listed in this order (§2.3).
KINDS = (
    ("breeder", "placed"),
    ("breeder", "oviposited"),
    ("egg_mass", "created"),
    ("breeder", "readied-to-breed"),
    ("egg_mass", "eggs-died-desiccation"),
    ("egg_mass", "died-desiccation"),
    ("egg_mass", "died-scour"),
    ("tadpole", "hatched"),
    ("egg_mass", "emptied"),
    ("tadpole", "died-desiccation"),
    ("tadpole", "died-scour"),
    ("tadpole", "metamorphosed"),
)
(
    PLACED,
    OVIPOSITED,
    MASS_CREATED,
    READIED,
    EGGS_DESICCATED,
    MASS_DESICCATED,
    MASS_SCOURED,
    HATCHED,
    MASS_EMPTIED,
    TADPOLES_DESICCATED,
    TADPOLES_SCOURED,
    METAMORPHOSED,
) = range(len(KINDS))
