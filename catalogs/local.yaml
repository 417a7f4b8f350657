description: Templates for archives on your own disk. Pass folder=, or copy an entry and edit it
sources:
  era5:
    description: ERA5 parameters or 2-D spectra in NetCDF
    driver: xwaves
    args:
      urlpath: "{{ folder }}/*.nc"
      year: "{{ year }}"
      format: era5
    parameters:
      folder:
        description: Where the files are
        type: str
        default: "era5"
      year:
        description: One year, a range such as 1996-2007, or all
        type: str
        default: "all"

  ww3_points:
    description: WAVEWATCH III point spectra, as ww3_ounp names them by month
    driver: xwaves
    args:
      urlpath: "{{ folder }}/ww3.{year}??_spec.nc"
      year: "{{ year }}"
      format: ww3
    parameters:
      folder:
        description: Where the files are
        type: str
        default: "ww3"
      year:
        description: One year, a range such as 1996-2007, or all
        type: str
        default: "all"

  ww3_fields:
    description: WAVEWATCH III fields, as ww3_ounf names them by month
    driver: xwaves
    args:
      urlpath: "{{ folder }}/ww3.{year}[01][0-9].nc"
      year: "{{ year }}"
      format: ww3
    parameters:
      folder:
        description: Where the files are
        type: str
        default: "ww3"
      year:
        description: One year, a range such as 1996-2007, or all
        type: str
        default: "all"

  copernicus_grid:
    description: A Copernicus Marine wave product, also in folders by year and month
    driver: xwaves
    args:
      urlpath: "{{ folder }}/**/*.nc"
      year: "{{ year }}"
    parameters:
      folder:
        description: Where the files are
        type: str
        default: "cmems"
      year:
        description: One year, a range such as 1996-2007, or all
        type: str
        default: "all"

  copernicus_insitu:
    description: Copernicus Marine moorings. The station * takes all of them
    driver: xwaves
    args:
      urlpath: "{{ folder }}/**/??_TS_MO_{{ station }}*.nc"
      year: "{{ year }}"
    parameters:
      folder:
        description: Where the files are
        type: str
        default: "insitu"
      station:
        description: Platform code
        type: str
        default: "*"
      year:
        description: One year, a range such as 1996-2007, or all
        type: str
        default: "all"
