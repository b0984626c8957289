# From the trace of `bmi build` to the input of replay.c. Without $early, importers wait for the end
# of each compile.
[.traceEvents[] | select(.ph == "X")] | sort_by(.ts)[] |
    [.name, .cat, .dur, (if $early then .args.bmi_after else null end) // .dur] + .args.needs | @tsv
