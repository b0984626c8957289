# shellcheck shell=bash
# Completion of bmi for bash. Commands, options and operands are read from `bmi help`, and the
# names of modules from `bmi modules`.

# Sets `topic` to the command so far, `place` to the -C options, and `word` and `previous`. The
# line is split here because bash would also split a partition's name at its colon.
_bmi_read_line() {
    local line=${COMP_LINE:0:COMP_POINT} words i
    read -ra words <<<"$line"
    [[ $line != *[[:space:]] ]] || words+=('')
    word=${words[-1]} previous=${words[-2]} program=${words[0]/#\~/$HOME}
    for ((i = 1; i < ${#words[@]} - 1; i++)); do
        if [[ ${words[i]} == -C || ${words[i]} == --directory ]]; then
            ((++i))
            place+=(-C "${words[i]/#\~/$HOME}")
        elif [[ ${words[i]} != -* && (-z $topic || $topic == cache) ]]; then
            topic=${topic:+$topic }${words[i]}
        fi
    done
}

_bmi_candidates() {
    local help
    # shellcheck disable=SC2086 # a topic may be two words
    help=$("$program" help ${topic#help} 2>/dev/null) || return
    if [[ $previous == -* ]] && grep -qE -- "^ +(-., )?$previous(, --[a-z-]+)? [A-Z]" <<<"$help"; then
        return 1
    elif [[ $word == -* ]]; then
        sed -nE 's/^ +(-., )?(--[a-z-]+).*/\2/p' <<<"$help"
    elif [[ $help == *commands:* ]]; then
        sed -nE "/^commands:/,/^\$/s/^  ${topic#help} ?([a-z]+).*/\\1/p" <<<"$help" | uniq
    elif [[ ${help%%$'\n'*} == *@(MODULE|NAME\|FILE)* ]]; then
        "$program" "${place[@]}" modules 2>/dev/null
    fi
}

_bmi() {
    local word previous program topic='' place=() candidate
    _bmi_read_line
    local settled=${word%"${word##*:}"}
    [[ $COMP_WORDBREAKS == *:* ]] || settled=
    COMPREPLY=()
    while read -r candidate _; do
        [[ $candidate != "$word"* ]] || COMPREPLY+=("${candidate#"$settled"}")
    done < <(_bmi_candidates)
}

# With no candidate, bash offers files.
complete -o default -F _bmi bmi
