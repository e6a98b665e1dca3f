#!/bin/sh
# Teaches a model y = sin(3x) from a CSV table, and asks it for y at 0.5. Needs a running service.
set -eu
url=${LWPR_URL:-http://127.0.0.1:8080}

call() {
  path=$1
  shift
  curl -sS --fail-with-body -H "Authorization: Bearer ${LWPR_API_KEY:-none}" "$@" "$url$path"
  echo
}

call /models -H 'Content-Type: application/json' -d '{"id": "curl-sine", "nIn": 1, "nOut": 1}' >/dev/null

LC_ALL=C awk 'BEGIN { print "x,y"; for (i = 0; i < 2000; i++) { x = 2 * rand() - 1; print x "," sin(3 * x) } }' |
  call '/models/curl-sine/update?include=' -H 'Content-Type: text/csv' --data-binary @-

# With a key, sending an update twice teaches it once.
for _ in 1 2; do
  call /models/curl-sine/update -H 'Content-Type: application/json' -H 'Idempotency-Key: sample-1' -d '{"x": 0, "y": 0}'
done

call /models/curl-sine/predict -H 'Content-Type: application/json' -d '{"x": 0.5, "include": ["conf", "jacobian"]}'
call /models/curl-sine -X DELETE >/dev/null
