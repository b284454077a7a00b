# The paper's experiments on its authors' own data, measured in degrees as they did.
#
# The file is data/data.csv.gz in the GitHub repository sfjiang1990/Coresets-OKM, at the commit
# aac53a6471312dfcc91ba87a9f46dd92fb726150. Save it as data/data.csv.gz in the working directory.
regions:
  - name: paper
    source: data/data.csv.gz
    label: The data of Braverman et al.
    attribution: © OpenStreetMap contributors, ODbL
    lon_column: 1
    lat_column: 2
    crs: degrees
    compare_with_paper: true
