# Where should three new clinics go, so that the walk to the nearest one is short?
#
# `osmowa run` answers this for central Helsinki, which comes with osmowa and needs no network.
# For your own region, change `name` and `source`. `osmowa regions WORD` finds a source.
regions:
  - name: helsinki # the results go to results/helsinki/
    source: sample # or geofabrik:malta, a file or a URL

    # Who needs a clinic. Here every building in OpenStreetMap counts once. To count people, make
    # a table or a population raster the source, as at the end of this file.
    tags: [building]

    # How they get there: walk, cycle or drive. Without this line, distances are straight lines.
    travel: walk

    # The clinics that exist, and stay: OpenStreetMap tags, or a file such as clinics.xlsx.
    fixed: amenity=clinic,doctors

    # Where a new clinic may go: tags or a file again. Without this line, anywhere on a street.
    candidates: building

k: 3 # how many new clinics
experiments: false # leave out the experiments of the paper behind osmowa

# The same study for people and not buildings. Put this in place of the region above:
#
#  - name: malta
#    source: population.csv # with the columns lon, lat and people
#    weight: people
#    travel: {mode: drive, source: "geofabrik:malta"}
#    fixed: {source: "geofabrik:malta", tags: "amenity=clinic,doctors"}
