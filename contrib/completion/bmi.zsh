#compdef bmi
# Completion of bmi for zsh. Commands, options and operands are read from `bmi help`, and the names
# of modules from `bmi modules`.

local program=${(Q)words[1]} previous=$words[CURRENT-1] help i
local -a topic place found
for ((i = 2; i < CURRENT; i++)); do
    if [[ $words[i] == (-C|--directory) ]]; then
        place+=(-C ${~${(Q)words[++i]}})
    elif [[ $words[i] != -* && (-z $topic || $topic == cache) ]]; then
        topic+=($words[i])
    fi
done
[[ $topic != help ]] || topic=()
help=$(${~program} help $topic 2>/dev/null)

if [[ -z $help ]]; then
    _files
elif [[ $previous == -* ]] && grep -qE -- "^ +(-., )?${previous}(, --[a-z-]+)? [A-Z]" <<<$help; then
    _files
elif [[ $PREFIX == -* ]]; then
    found=(${(f)"$(sed -nE 's/^ +(-., )?(--[a-z-]+)( [A-Z]+)? +/\2:/p' <<<$help)"})
    _describe option found
elif [[ $help == *commands:* ]]; then
    found=(${(f)"$(sed -nE "/^commands:/,/^\$/{s/^  $topic ?([a-z]+)  +/\\1:/p
        s/^  ([a-z]+) [a-z].*/\\1:inspect and tend the \\1/p}" <<<$help | uniq)"})
    _describe command found
elif [[ ${help%%$'\n'*} == *(MODULE|NAME\|FILE)* ]]; then
    found=(${${(f)"$(${~program} $place modules 2>/dev/null)"}%% *})
    _wanted modules expl module compadd -a found || _files
else
    _files
fi
