#!/bin/sh
# Writes this folder's files with GDAL 3.6. The cell in row r and column c is 100 + 37r - 11c m high,
# and row 3, column 5 is a void. The first cell's centre is at 31 N 114 E, and cells are 0.01 degrees.
set -e; cd "$(dirname "$0")"
awk 'BEGIN { print "ncols 24\nnrows 20\nxllcenter 114\nyllcenter 30.81\ncellsize 0.01\nNODATA_value -32768"
  for (r = 0; r < 20; r++) { for (c = 0; c < 24; c++) printf "%d ", (r == 3 && c == 5) ? -32768 : 100 + 37 * r - 11 * c; print "" } }' > grid.asc
put() { name=$1; shift; gdal_translate -q -a_srs EPSG:4326 -ot Int16 "$@" grid.asc "$name.tif"; }
warp() { name=$1; shift; gdalwarp -q -overwrite "$@" good-plain.tif "$name.tif"; }
tiles="-co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16"
put good-plain
put good-srtm-point -mo AREA_OR_POINT=Point
put good-aster-lzw -co COMPRESS=LZW $tiles
put good-lzw-predictor -co COMPRESS=LZW -co PREDICTOR=2
put good-deflate-predictor -co COMPRESS=DEFLATE -co PREDICTOR=2 $tiles
put good-copernicus -ot Float32 -mo AREA_OR_POINT=Point -co COMPRESS=DEFLATE -co PREDICTOR=3 $tiles
put good-cog -ot Float32 -of COG -co BLOCKSIZE=128 -co OVERVIEW_COUNT=1 -co PREDICTOR=YES
put good-packbits -co COMPRESS=PACKBITS
put good-int32 -ot Int32 -co COMPRESS=DEFLATE
put good-plain-tiles $tiles
put good-bigtiff -co BIGTIFF=YES -co COMPRESS=DEFLATE
put good-big-endian -co ENDIANNESS=BIG
put good-big-endian-lzw -co ENDIANNESS=BIG -co COMPRESS=LZW -co PREDICTOR=2
put good-big-endian-float -ot Float32 -co ENDIANNESS=BIG -co COMPRESS=DEFLATE
put good-cgcs2000 -a_srs EPSG:4490 -co COMPRESS=DEFLATE
put good-egm2008 -a_srs EPSG:4326+3855 -co COMPRESS=DEFLATE
warp good-void-is-nan -ot Float32 -dstnodata nan -co COMPRESS=DEFLATE
warp good-void-is-zero -dstnodata 0 -co COMPRESS=DEFLATE
warp good-void-is-9999 -dstnodata -9999 -co COMPRESS=DEFLATE
warp unsigned -ot UInt16 -dstnodata 65535 -co COMPRESS=LZW
put bad-big-endian-predictor -ot Float32 -co ENDIANNESS=BIG -co COMPRESS=DEFLATE -co PREDICTOR=3
warp bad-utm -t_srs EPSG:32650
put bad-beijing-1954 -a_srs EPSG:4214
put bad-feet -a_srs EPSG:4326+6360
put bad-ellipsoid -a_srs EPSG:4979
put bad-scaled -a_scale 0.1
put bad-picture -ot Byte -a_nodata none
put bad-float64 -ot Float64 -co COMPRESS=DEFLATE
put bad-south-up -a_ullr 114 30 115 31
put bad-mask -mask 1 -a_nodata none --config GDAL_TIFF_INTERNAL_MASK YES
put bad-sparse -srcwin 0 0 48 20 -co SPARSE_OK=YES -co COMPRESS=DEFLATE $tiles
put bad-no-system -co PROFILE=BASELINE
rm -f grid.asc ./*.aux.xml
