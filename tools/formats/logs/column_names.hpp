#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace holdfast {

/// The usual names of a log's columns, folded, in groups from the surest to the least.
namespace column_names {

inline constexpr std::string_view starts =
    " start starttime startstamp started startedat startts startdatetime starttimestamp callstart"
    " callstarttime calldate begin begintime arrival arrivaltime setuptime datetimeorigination ";
inline constexpr std::string_view other_starts =
    " admitted admission admittime admissiondate admissiontime arrived arrivedat arrivaldate"
    " connectiontime created createdat submit submittime ";
inline constexpr std::string_view times = " timestamp datetime time calltime ts when ";
inline constexpr std::string_view dates = " date startdate calldate day ";
inline constexpr std::string_view intervals =
    " interval timeinterval intervalstart startinterval intervalstarttime period timeslot "
    "halfhour ";
inline constexpr std::string_view ends =
    " end endtime endstamp ended endedat endts enddatetime endtimestamp callend callendtime stop "
    "stoptime finish hanguptime finishtime discharged dischtime dischargedate dischargetime "
    "disconnecttime datetimedisconnect finishedat completedat ";
inline constexpr std::string_view end_words =
    " end ended ending endtime finish finished stop stopped complete completed completion done out "
    "close closed disconnect disconnected hangup discharge discharged departure departed exit left "
    "dropoff checkout release released ";
inline constexpr std::string_view durations = " duration dur callduration holding holdingtime ";
inline constexpr std::string_view handle_times = " handletime handlingtime handle ";
inline constexpr std::string_view lengths =
    " length calllength billsec talk talktime servicetime seconds secs minutes ";
inline constexpr std::string_view other_lengths =
    " elapsed elapsedtime runtime walltime lengthofstay los stay chargetime sessiontime latency "
    "hours days responsetime timetaken took ";
inline constexpr std::string_view counts =
    " calls count callcount arrivals offered callsoffered volume ";
inline constexpr std::string_view kinds = " class type kind category calltype service ";
inline constexpr std::string_view sizes = " alloccpus ncpus processors ";
inline constexpr std::string_view other_sizes = " reqcpus cpus cores gpus numgpu numgpus numcpus ";
inline constexpr std::string_view waits =
    " qtime queuetime queued timeinqueue queueduration ringtime ringing waittime waitingtime ";
inline constexpr std::string_view wait_words = " wait waited waiting ";
inline constexpr std::string_view outcome_words =
    " outcome disposition status result state cause reason event ";

}  // namespace column_names

using NameGroups = std::initializer_list<std::string_view>;

/// A header name without its unit, and the unit: "Duration (min)", "duration_ms",
/// "chargeTimeHrs" and "days_in_hospital" have one.
std::pair<std::string, std::optional<double>> split_unit(std::string_view name);
bool is_among(std::string_view name, std::string_view group);

/// Whether one of the words that make up a name is in the group.
bool has_word(std::string_view name, std::string_view group);

}  // namespace holdfast
