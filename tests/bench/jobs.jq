# From the trace of `bmi build` to the input of replay.c.
[.traceEvents[] | select(.ph == "X")] | sort_by(.ts)[] | [.name, .dur] + .args.needs | @tsv
