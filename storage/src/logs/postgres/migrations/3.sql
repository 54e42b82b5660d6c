-- The tables stay as they are. The number tells release 0.2 that there may be events which it cannot read.
SELECT;
