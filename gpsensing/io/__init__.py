"""Files: bags, tables, maps, rasters, scenarios and result folders."""
