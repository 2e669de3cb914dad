# The heat pump study of the En4U report (Frey et al. 2025, section 8.3), as far as it states its assumptions: 2040, and all
# owners on dynamic tariffs. Copy this file over params.yaml here, and the main job's params-en4u.yaml over its params.yaml.
# The report does not print its plants, its demand or its weather, so these stay ours.
format_version: 1

year: 2040
case: null
files: {}
amiris_agent: null

shares: [1]
iteration: {damping: 0.5, passes: 40, tolerance: 0.02}
peak_weathers: 4
exact_passes: 0
