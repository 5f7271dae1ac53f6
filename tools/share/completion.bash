# bash completion for holdfast. The flags come from the program's own help.
_holdfast() {
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} choices=
  case $previous in
    --engine) choices="auto vector event" ;;
    --method) choices="policy-iteration optimization" ;;
    --date-order) choices="day-first month-first" ;;
    --decimal) choices="point comma" ;;
    --refused) choices="none" ;;
    --unfinished) choices="open skip" ;;
    --no-start) choices="running skip" ;;
    --restarts) choices="apart together" ;;
    --rounding) choices="exact down nearest" ;;
    --counts) choices="increments counter rate" ;;
    --header) choices="yes no" ;;
    --duration-unit | --wait-unit | --time-unit) choices="ms s min h d" ;;
    --time-format) choices="excel %s" ;;
    --set) choices="$(echo link.capacity= uncertainty.{percent,max_load,dwell}= \
      solver.{budget,dependent,max_states}= simulation.{precision,horizon,replications,max_events}=)" ;;
    *)
      if ((COMP_CWORD == 1)); then
        choices="solve run compare validate plan schedule size fit replay export init --help --version"
      elif [[ $word == -* ]]; then
        choices="--help $("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -o '^  --[a-z-]*')"
      elif ((COMP_CWORD == 2)) && [[ $previous == export ]]; then
        choices="kamailio haproxy"
      fi
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
  [[ ${COMPREPLY[0]:-} != *= ]] || compopt -o nospace 2>/dev/null || true
}
complete -o default -F _holdfast holdfast
