-- Sends the requests of a file, one a line: method, path and body.
-- They are formatted beforehand, since wrk shares its cores with the server.
local requests, index = {}, 0

function init(args)
  for line in io.lines(args[1]) do
    local method, path, body = line:match("^(%S+) (%S+) (.*)$")
    requests[#requests + 1] = wrk.format(method, path, nil, body)
  end
  -- Else each short round would send the same few.
  math.randomseed(os.time())
  index = math.random(#requests)
end

function request()
  index = index % #requests + 1
  return requests[index]
end

function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format("answers=%d failures=%d elapsed_us=%d median_us=%d p99_us=%d",
    summary.requests, failures, summary.duration, latency:percentile(50), latency:percentile(99)))
end
