# Every key of the first release.
results_dir: out
k: 3
eps: 10%
seed: 1
frontier: [0.1]
experiments: true
p: 0.1n
eps_values: [0.5]
p_fractions: [1]
alphas: [1]
samples: 5
trials: 5
geofabrik_url: https://mirror.example
refresh: false
regions:
  - name: a
    source: ["geofabrik:monaco@2026-01-01", sample]
    label: A
    attribution: Someone
    crs: auto
    clip: [7.4, 43.7, 7.5, 43.8]
    tags: [building]
    objects: tagged
    position: bbox
    incomplete: skip
    fixed: amenity=hospital
    candidates: {source: plots.gpkg, layer: plots}
    k: 4
    experiments: false
    shards: 2
    offline_fallback: sample
    compare_with_paper: true
  - {name: b, source: b.csv, weight: people, source_crs: "EPSG:2326", lon_column: 1, lat_column: 2}
