# The generator does not know these media types, and would leave out the bodies that have them.
content_type_overrides:
  application/offset+octet-stream: application/octet-stream
  application/x-ndjson: application/octet-stream
  application/zip: application/octet-stream
  image/*: application/octet-stream
  text/csv: application/octet-stream
