description: Buoys of the Coastal Data Information Program, Scripps Institution of Oceanography
sources:
  historic:
    description: Spectra of all finished deployments. The whole file is downloaded for any year
    driver: xwaves
    args:
      urlpath: "https://thredds.cdip.ucsd.edu/thredds/fileServer/cdip/archive/{{ station.zfill(3) }}p1/{{ station.zfill(3) }}p1_historic.nc"
      year: "{{ year }}"
    parameters:
      station:
        description: CDIP station
        type: str
        default: "028"
      year:
        description: One year, a range such as 1996-2007, or all
        type: str
        default: "all"

  realtime:
    description: Spectra of the current deployment
    driver: xwaves
    args:
      urlpath: "https://thredds.cdip.ucsd.edu/thredds/fileServer/cdip/realtime/{{ station.zfill(3) }}p1_rt.nc"
      year: "{{ year }}"
    parameters:
      station:
        description: CDIP station
        type: str
        default: "028"
      year:
        description: One year, a range such as 1996-2007, or all
        type: str
        default: "all"

  displacement:
    description: The motion of the buoy in one finished deployment
    driver: xwaves
    args:
      urlpath: "https://thredds.cdip.ucsd.edu/thredds/fileServer/cdip/archive/{{ station.zfill(3) }}p1/{{ station.zfill(3) }}p1_d{{ deployment.zfill(2) }}.nc"
      variables:
        eta: xyzZDisplacement
    parameters:
      station:
        description: CDIP station
        type: str
        default: "028"
      deployment:
        description: Its number
        type: str
        default: "20"
