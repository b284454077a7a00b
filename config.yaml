# A region needs only a name and a source. docs/config.md lists every key.
regions:
  - name: hong-kong
    source: geofabrik:hong-kong  # or a path, a URL, or `sample`
    label: Hong Kong
    crs: EPSG:2326  # default: auto
    offline_fallback: sample
    compare_with_paper: true
    # travel: drive  # or walk, cycle; default: straight lines

k: 2  # the number of sites
eps: 0.1  # the proven error of the coreset
seed: 0
# gap: 1%  # search until this gap is proved,
# time_limit: 600  # or until so many seconds have passed
