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

    # Lists of sites that others have proposed, to be scored against the best ones.
    # plans: {ministry: proposal.csv}

k: 3 # how many new clinics
within: 5min # a trip that is short enough; without `travel`, a distance such as 400m

# Whom the clinics serve best. The answer leads with the first of these.
objectives:
  - median # everyone on average
  - cover:5min # the most buildings within 5 minutes

# The report's slider also serves the worst-served half, tenth and hundredth, and the very worst.
frontier: [0.5, 0.1, 0.01]

experiments: false # leave out the experiments of the paper behind osmowa

# To count people and not buildings, put a region like this in place of the one above:
#
#  - name: malta
#    source: population.csv # with the columns lon, lat and people
#    weight: people
#    travel: {mode: drive, source: "geofabrik:malta"}
#    fixed: {source: "geofabrik:malta", tags: "amenity=clinic,doctors"}
