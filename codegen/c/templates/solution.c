/* The first-order solution, by doubling, one stage of the block-triangular form at a time.
 * A table gives each of today's columns, and then each lead, in terms of the states. */

static const List ALL_LAGGED = {LAGS, LAGGED}, ALL_FORWARD = {LEADS, FORWARD};

/* Whether a power of the scaled matrix is small, so that all its roots are inside the circle. The matrix is lost. */
static int contracts(Work *work, Matrix m, double scale) {
    EACH(i, m.rows) EACH(j, m.columns) AT(m, i, j) *= scale;
    EACH(step, RADIUS > 1 ? 27 : 21) {
        const double size = inner(m, m);
        if (!(size >= 0.25 && size < 1e100)) break;
        square(work, m);
    }
    return inner(m, m) < 0.25;
}

/* A stage's variables in terms of its leads, less their guess, and of its states. */
static Matrix reduced_form(Work *work, const Stage *stage, const double *weights, Matrix table) {
    const int own = stage->variables.count, leads = stage->forward.count, active = stage->lagged.count;
    const int end = own + leads + stage->states.count, width = end + stage->known.count;
    const Matrix both = zeros(work, own, end);
    EACH(n, stage->terms.count) {
        const int term = stage->terms.at[n], row = stage->places.at[n] / width, column = stage->places.at[n] % width;
        const double weight = term < TERMS ? weights[term] : term < TERMS + TODAY - VARIABLES ? 1 : -1;
        if (column >= end)
            EACH(s, stage->states.count)
            AT(both, row, own + leads + s) -= weight * AT(table, stage->known.at[column - end], stage->states.at[s]);
        else
            AT(both, row, column) += column < own ? weight : -weight;
        if (column >= own && column < own + leads)
            EACH(k, active) AT(both, row, stage->lagged.at[k]) += weight * stage->guess[(column - own) * active + k];
    }
    return eliminated(work, both, own, 0, NULL);
}

/* Those leads in terms of the states. With a prime for tomorrow, the stage's equations give s' = E s + G g' and
 * g = H s + F g'. Its own lags come from a Riccati equation, and earlier states from a Stein equation. */
static Matrix expected_leads(Work *work, const Stage *stage, Matrix form, Matrix table) {
    const int leads = stage->forward.count, active = stage->lagged.count, earlier = stage->earlier.count;
    const Matrix g = picked(work, form, stage->lagged, 0, leads), f = picked(work, form, stage->forward, 0, leads);
    const Matrix e = picked(work, form, stage->lagged, leads, stage->states.count);
    const Matrix rule = picked(work, form, stage->forward, leads, active);
    double guessed = 0;
    EACH(i, leads) EACH(k, active) {
        const double guess = stage->guess[i * active + k];
        AT(rule, i, k) -= guess, guessed += guess * guess;
    }
    if (active) riccati(work, block_of(work, e, 0, active, 0, active), f, g, rule, 1e-34 * guessed);
    const Matrix spread = inverse_of(work, add_times(identity(work, leads), -1, rule, g));
    const Matrix waiting = times(work, f, spread), pushed = times(work, rule, e);
    const Matrix steps = zeros(work, earlier, stage->states.count);
    EACH(i, earlier) EACH(s, steps.columns) AT(steps, i, s) = AT(table, LAGGED[stage->earlier.at[i]], stage->states.at[s]);
    const Matrix total = picked(work, form, stage->forward, leads + active, earlier);
    add_times(total, 1, waiting, block_of(work, pushed, 0, leads, active, earlier));
    add_times(pushed, 1, stein(work, total, waiting, block_of(work, steps, 0, earlier, active, earlier)), steps);
    if (!contracts(work, waiting, RADIUS)) give_up(work, NOT_UNIQUE);
    return times(work, spread, pushed);
}

static void solve_stage(Work *work, const Stage *stage, const double *weights, Matrix table) {
    double *const mark = work->next;
    const int own = stage->variables.count, leads = stage->forward.count, states = stage->states.count;
    const Matrix form = reduced_form(work, stage, weights, table), found = block_of(work, form, 0, own, leads, states);
    if (leads) add_times(found, 1, block_of(work, form, 0, own, 0, leads), expected_leads(work, stage, form, table));
    if (!contracts(work, picked(work, found, stage->lagged, 0, stage->lagged.count), 1 / RADIUS)) give_up(work, NOT_UNIQUE);
    EACH(i, own) EACH(s, states) AT(table, stage->variables.at[i], stage->states.at[s]) = AT(found, i, s);
    EACH(n, stage->expected.count) {
        const int lead = stage->expected.at[n];
        EACH(k, LAGS) {
            const double weight = AT(table, FORWARD[lead], k);
            if (weight != 0) EACH(s, STATES) AT(table, TODAY + lead, s) += weight * AT(table, LAGGED[k], s);
        }
    }
    work->next = mark;
}

/* Whether the table meets the equations, on the path from a state in general position. */
static int meets_the_equations(Work *work, const double *weights, Matrix table) {
    double *const path = numbers(work, TODAY + LEADS + STATES), *const state = path + TODAY + LEADS;
    double *const residuals = numbers(work, TODAY), *const sizes = numbers(work, TODAY), largest = 0;
    int holds = 1;
    EACH(s, STATES) state[s] = 1 - (s * s * 37 + 11) % 101 / 50.3;
    EACH(i, TODAY) EACH(s, STATES) path[i] += AT(table, i, s) * state[s];
    EACH(n, LEADS) EACH(k, LAGS) path[TODAY + n] += AT(table, FORWARD[n], k) * path[LAGGED[k]];
    EACH(i, TODAY + LEADS + STATES) largest = fabs(path[i]) > largest ? fabs(path[i]) : largest;
    EACH(n, TERMS) residuals[ROWS[n]] += weights[n] * path[COLUMNS[n]], sizes[ROWS[n]] += fabs(weights[n]);
    for (int i = VARIABLES; i < TODAY; i++) residuals[i] = path[i] - path[HELPERS[i - VARIABLES]], sizes[i] = 2;
    EACH(i, TODAY) holds &= fabs(residuals[i]) <= 1e-12 * sizes[i] * largest;
    return holds;
}

static Matrix table_for(Work *work, const double *weights) {
    const Matrix table = zeros(work, TODAY + LEADS, STATES);
    EACH(n, STAGES) solve_stage(work, &PLAN[n], weights, table);
    if (!meets_the_equations(work, weights, table)) give_up(work, NOT_UNIQUE);
    return table;
}

/* From the slopes in today's rows G of the table, which are lost: those in the coefficients of
 * B G + A G[forward] G[lagged] + C = 0. The multipliers on that equation solve a Stein equation. */
static void through_the_solution(Work *work, const double *weights, Matrix table, Matrix slopes, double *out) {
    const Matrix today = zeros(work, TODAY, TODAY), tomorrow = zeros(work, TODAY, LEADS);
    EACH(n, TERMS) {
        if (COLUMNS[n] < TODAY) AT(today, ROWS[n], COLUMNS[n]) = weights[n];
        else if (COLUMNS[n] < TODAY + LEADS) AT(tomorrow, ROWS[n], COLUMNS[n] - TODAY) = weights[n];
    }
    for (int i = VARIABLES; i < TODAY; i++) {
        const int column = HELPERS[i - VARIABLES];
        AT(today, i, i) = 1;
        if (column < TODAY + LEADS) AT(tomorrow, i, column - TODAY) = -1;
    }
    const Matrix rule = picked(work, table, ALL_FORWARD, 0, LAGS), step = picked(work, table, ALL_LAGGED, 0, STATES);
    const Matrix through_leads = times(work, tomorrow, rule), leads = times(work, rule, step);
    EACH(i, TODAY) EACH(k, LAGS) AT(today, i, LAGGED[k]) += AT(through_leads, i, k);
    const Matrix inverse = inverse_of(work, today), ahead = times(work, inverse, tomorrow), back = transposed(work, step);
    const Matrix left = zeros(work, LEADS, LEADS);
    EACH(i, LEADS) EACH(n, LEADS) AT(left, i, n) = -AT(ahead, FORWARD[n], i);
    const Matrix later = stein(work, times(work, cross(work, ahead, slopes), back), left, rows_of(back, 0, LAGS));
    EACH(n, LEADS) EACH(k, LAGS) AT(slopes, FORWARD[n], k) -= AT(later, n, k);
    const Matrix multipliers = cross(work, inverse, slopes);
    EACH(n, TERMS) {
        const Matrix own = rows_of(multipliers, ROWS[n], 1);
        const int column = COLUMNS[n], state = column - TODAY - LEADS;
        out[n] = state >= 0 ? -own.at[state]
                            : -inner(own, column < TODAY ? rows_of(table, column, 1) : rows_of(leads, column - TODAY, 1));
    }
}
