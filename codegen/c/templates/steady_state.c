/* The steady state: closed forms, and Newton's method for the levels that have none. */

/* The slopes of the gaps in the unknowns, with `more` columns beside them. `weights` gives each row one scale. */
static Matrix weighted_slopes(Work *work, const double *parameters, const double *unknowns, double *weights, int more) {
    const Matrix m = zeros(work, GAPS, UNKNOWNS + more);
    double *const entries = numbers(work, SLOPES);
    gap_slopes(parameters, unknowns, NULL, entries);
    EACH(i, GAPS) weights[i] = 1e-9;
    EACH(n, SLOPES) {
        entries[n] = isfinite(entries[n]) ? entries[n] : 0;
        if (fabs(entries[n]) > weights[SLOPE_ROWS[n]]) weights[SLOPE_ROWS[n]] = fabs(entries[n]);
    }
    EACH(i, GAPS) weights[i] = 1 / weights[i];
    EACH(n, SLOPES) AT(m, SLOPE_ROWS[n], SLOPE_COLUMNS[n]) = entries[n] * weights[SLOPE_ROWS[n]];
    return m;
}

static double weighted_size(const double *gaps, const double *weights) {
    double total = 0;
    EACH(i, GAPS) total += weights[i] * gaps[i] * weights[i] * gaps[i];
    return sqrt(total);
}

/* From the levels at the default parameters. A step is halved until it brings the equations nearer. */
static void newton(Work *work, const double *parameters, double *unknowns) {
    double *const gaps = numbers(work, 2 * GAPS), *const weights = numbers(work, GAPS);
    double *const trial = numbers(work, UNKNOWNS), *const mark = work->next;
    EACH(j, UNKNOWNS) unknowns[j] = STARTS[j];
    static_gaps(parameters, unknowns, NULL, gaps);
    EACH(iteration, 60) {
        const Matrix both = weighted_slopes(work, parameters, unknowns, weights, 1);
        const double size = weighted_size(gaps, weights);
        double largest = 1e-3, share = 1;
        int is_settled = 1;
        EACH(i, GAPS) AT(both, i, UNKNOWNS) = weights[i] * gaps[i];
        EACH(j, UNKNOWNS) largest = fmax(largest, fabs(unknowns[j]));
        if (size < 1e-16 * largest) return;
        const Matrix step = eliminated(work, both, UNKNOWNS, 1e-10, NULL);
        EACH(j, UNKNOWNS) is_settled &= fabs(AT(step, j, 0)) <= 1e-11 * (1e-3 + fabs(unknowns[j]));
        for (; share > 1e-6; share /= 2) {
            EACH(j, UNKNOWNS) trial[j] = unknowns[j] - share * AT(step, j, 0);
            static_gaps(parameters, trial, NULL, gaps);
            if (is_settled || weighted_size(gaps, weights) < size) break;
        }
        if (share <= 1e-6 && size < 1e-13 * largest) return;
        if (share <= 1e-6 || (is_settled && !(size < 1e-7 * largest))) break;
        EACH(j, UNKNOWNS) unknowns[j] = trial[j];
        if (is_settled) return;
        work->next = mark;
    }
    give_up(work, NO_STEADY_STATE);
}

/* The levels, once they are checked. `unknowns` gets those that are searched for. */
static const double *levels_at(Work *work, const double *parameters, double *unknowns) {
    double *const levels = numbers(work, VARIABLES + DISCOUNTS), *const gaps = numbers(work, 2 * GAPS);
    double *const mark = work->next;
    int exists = 1;
    if (UNKNOWNS) newton(work, parameters, unknowns);
    resting_levels(parameters, unknowns, NULL, levels), static_gaps(parameters, unknowns, NULL, gaps);
    EACH(i, VARIABLES) exists &= isfinite(levels[i]) && (!LOGGED[i] || levels[i] > 0);
    EACH(i, GAPS) exists &= fabs(gaps[i]) <= 1e-5 * (1 + fabs(gaps[GAPS + i]));
    EACH(i, DISCOUNTS) exists &= fabs(levels[VARIABLES + i]) < 1;
    if (!exists) give_up(work, NO_STEADY_STATE);
    work->next = mark;
    return levels;
}

/* The derivatives of the weighted outputs in the parameters, as the unknown levels move to keep their equations. */
static void in_parameters(Work *work, const double *parameters, const double *unknowns, const double *weights,
                          double *gradient) {
    const Matrix direct = zeros(work, 1, PARAMETERS + UNKNOWNS);
    double *const scales = numbers(work, GAPS), *const indirect = numbers(work, PARAMETERS);
    through_outputs(parameters, unknowns, weights, direct.at);
    const Matrix in_levels = block_of(work, direct, 0, 1, PARAMETERS, UNKNOWNS);
    if (inner(in_levels, in_levels) != 0) {
        const Matrix both = weighted_slopes(work, parameters, unknowns, scales, GAPS);
        EACH(i, GAPS) AT(both, i, UNKNOWNS + i) = scales[i];
        const Matrix multipliers = times(work, in_levels, eliminated(work, both, UNKNOWNS, 1e-10, NULL));
        if (!isfinite(inner(multipliers, multipliers))) give_up(work, NO_STEADY_STATE);
        through_gaps(parameters, unknowns, multipliers.at, indirect);
    }
    EACH(n, PARAMETERS) gradient[n] = direct.at[n] - indirect[n];
}
