"""Exact values for queues that are no Markov chain, and a plain replay of a log."""
import heapq
import math


def erlang_b(servers, load):
    blocking = 1.0
    for n in range(1, servers + 1):
        blocking = load * blocking / (n + load * blocking)
    return blocking


def with_time_out(servers, arrival, holding, time_out):
    """M/M/c+D, from the law of the offered wait (Baccelli and Hébuterne).

    Returns the share that times out, and the mean wait of all calls.
    """
    drain = servers * holding
    tilt = (arrival - drain) * time_out
    scale = max(tilt, 0)  # taken out of every weight, so that none overflows
    at_limit = math.exp(tilt - scale)
    before = time_out * (at_limit - math.exp(-scale)) / tilt
    waited = time_out ** 2 * (at_limit * (tilt - 1) + math.exp(-scale)) / tilt ** 2
    free = math.exp(-scale) / erlang_b(servers - 1, arrival / holding) / arrival
    whole = free + before + at_limit / drain
    return at_limit / drain / whole, (waited + time_out * at_limit / drain) / whole


def one_server_waits(classes):
    """Each class's mean wait for one server, under any laws (Pollaczek–Khinchine and Cobham)."""
    def load(test):
        return sum(c.arrival[0] / c.holding[0] for c in classes if test(c.priority))
    residual = sum(c.arrival[0] * (1 + c.cv ** 2) / c.holding[0] ** 2 / 2 for c in classes)
    return [residual / (1 - load(lambda p: p > c.priority)) / (1 - load(lambda p: p >= c.priority))
            for c in classes]


def replayed(link, policy, calls):
    """Per class, what becomes of (start, duration, class) calls, whose patience is a time-out."""
    fates = [{"offered": 0, "blocking": 0, "abandonment": 0, "mean_wait": 0, "service_level": 0}
             for _ in link.classes]
    in_service, waiting = [0] * len(fates), []
    # At one instant calls end, then hang up, then arrive.
    events = [(start, 2, i) for i, (start, _, _) in enumerate(calls)]
    heapq.heapify(events)

    def starts(i, now):
        start, duration, k = calls[i]
        free = link.capacity - sum(n * c.size for n, c in zip(in_service, link.classes))
        if not policy.admits(tuple(in_service), k, free - link.classes[k].size):
            return False
        in_service[k] += 1
        # A log has whole microseconds, so an end and a start can tie.
        heapq.heappush(events, (round(now + duration, 6), 0, i))
        fates[k]["mean_wait"] += now - start
        fates[k]["service_level"] += now - start <= (link.classes[k].within or 0)
        return True

    while events:
        now, kind, i = heapq.heappop(events)
        k = calls[i][2]
        own = link.classes[k]
        if kind == 0:
            in_service[k] -= 1
            waiting.sort(key=lambda j: (-link.classes[calls[j][2]].priority, j))
            waiting = [j for j in waiting if not starts(j, now)]
        elif kind == 1 and i in waiting:
            waiting.remove(i)
            fates[k]["abandonment"] += 1
            fates[k]["mean_wait"] += now - calls[i][0]
        elif kind == 2:
            fates[k]["offered"] += 1
            if starts(i, now):
                continue
            if own.places is not None and sum(calls[j][2] == k for j in waiting) >= own.places:
                fates[k]["blocking"] += 1
                continue
            waiting.append(i)
            if own.patience[0] > 0:
                heapq.heappush(events, (round(now + 1 / own.patience[0], 6), 1, i))
    return {f"{measure}.{c.name}": amount / own["offered"]
            for c, own in zip(link.classes, fates) for measure, amount in own.items()
            if measure != "offered" and own["offered"]}
