"""The snail kite model's files. NetCDF needs the `netcdf` extra, and polygons `gis` as well."""
