/* Two Kalman filters, and a smoother for the derivatives of their log density. */

/* [gaps; next state] = moves state + a disturbance with the covariance `noise`. The first state has a mean and a
 * spread. The gaps have a row for each period. */
typedef struct {
    Matrix moves, noise, mean, spread, gaps;
} Space;

/* One period. A forecast error, as a row, is whitened by `whitening`, and moves the next state by `gain`. */
typedef struct {
    Matrix whitening, gain, after;
    double constant;
} Update;

/* The constant is NaN if the series have no density. Those that are NaN in `gaps` are left out, unless it is null. */
static Update update_of(Work *work, const Space *space, Matrix turned, Matrix spread, const double *gaps) {
    const int series = space->gaps.columns, known = spread.rows;
    const Matrix joint = add_times(copy_of(work, space->noise), 1, space->moves, times(work, spread, turned));
    const Matrix rows = zeros(work, series, 2 * series + known); /* Cholesky's elimination on [F | covariances | I] */
    double constant = 0, product = 1;
    EACH(i, series) {
        if (gaps && isnan(gaps[i])) continue;
        EACH(j, series + known) AT(rows, i, j) = AT(joint, i, j);
        AT(rows, i, series + known + i) = 1;
        EACH(k, i) subtract_row(rows, i, AT(rows, k, i), k, 0);
        const double pivot = AT(rows, i, i) > 1e-14 * AT(joint, i, i) ? AT(rows, i, i) : NAN, scale = 1 / sqrt(pivot);
        EACH(j, rows.columns) AT(rows, i, j) *= scale;
        product *= TAU * pivot;
        if (!(product > 1e-100 && product < 1e100)) constant += log(product), product = 1;
    }
    const Matrix loads = block_of(work, rows, 0, series, series, known);
    const Matrix inverse = block_of(work, rows, 0, series, series + known, series);
    const Matrix after = add_cross(block_of(work, joint, series, known, series, known), -1, loads, loads);
    EACH(i, known) EACH(j, i) AT(after, i, j) = AT(after, j, i);
    const Update found = {transposed(work, inverse), cross(work, inverse, loads), after, constant + log(product)};
    return found;
}

/* How the forecast state, as a row, carries itself to the next period. */
static Matrix closed_loop(Work *work, Matrix turned, Matrix gain) {
    const Matrix seen = block_of(work, turned, 0, turned.rows, 0, gain.rows);
    return add_times(block_of(work, turned, 0, turned.rows, gain.rows, turned.rows), -1, seen, gain);
}

/* What the smoother needs of each period, with the periods' rows below one another. */
typedef struct {
    Matrix whitenings, gains, spreads, states, errors;
} Trace;

/* The log density after `skipped` periods, with one step for each period. A trace is kept unless it is null. */
static double stepwise(Work *work, const Space *space, int skipped, const Trace *trace) {
    const int series = space->gaps.columns, known = space->mean.columns;
    const Matrix turned = transposed(work, space->moves);
    const Matrix state = copy_of(work, space->mean), spread = copy_of(work, space->spread);
    double *const mark = work->next, total = 0;
    EACH(t, space->gaps.rows) {
        const double *const gaps = &AT(space->gaps, t, 0);
        const Update update = update_of(work, space, turned, spread, gaps);
        const Matrix forecast = times(work, state, turned), error = zeros(work, 1, series);
        EACH(i, series) error.at[i] = isnan(gaps[i]) ? 0 : gaps[i] - forecast.at[i];
        const Matrix white = times(work, error, update.whitening);
        if (isnan(update.constant)) give_up(work, NO_DENSITY);
        if (t >= skipped) total -= (update.constant + inner(white, white)) / 2;
        if (trace) {
            copy_into(rows_of(trace->whitenings, t * series, series), update.whitening);
            copy_into(rows_of(trace->gains, t * series, series), update.gain);
            copy_into(rows_of(trace->spreads, t * known, known), spread);
            copy_into(rows_of(trace->states, t, 1), state), copy_into(rows_of(trace->errors, t, 1), white);
        }
        copy_into(state, add_times(block_of(work, forecast, 0, 1, series, known), 1, error, update.gain));
        copy_into(spread, update.after), work->next = mark;
    }
    return total;
}

/* The sum of step^t first step'^t over the periods, by doubling. */
static Matrix summed(Work *work, Matrix first, Matrix step, int periods) {
    const Matrix total = zeros(work, first.rows, first.rows), span = copy_of(work, first);
    const Matrix back = transposed(work, step);
    double *const mark = work->next;
    for (; periods; periods /= 2, work->next = mark) {
        if (periods % 2) copy_into(total, add_cross(copy_of(work, span), 1, back, times(work, total, back)));
        if (periods > 1) add_cross(span, 1, back, times(work, span, back)), square(work, back);
    }
    return total;
}

/* The log density of the first periods under a settled filter, from its whitened `errors`. What it takes for known of
 * the first state has the covariance `prior`, and is integrated out (de Jong, 1991). The update's `after` is the
 * residual of the Riccati equation. NaN if too much accuracy would be lost for a sample of so many `periods`. */
static double integrated(Work *work, Update update, Matrix seen, Matrix step, Matrix errors, Matrix prior,
                         int periods) {
    const int known = step.rows;
    const Matrix news = transposed(work, seen), back = transposed(work, step);
    const Matrix pulls = times(work, errors, news), precision = summed(work, times(work, seen, news), step, errors.rows);
    double volume = 0, squares = inner(errors, errors), lost = 0x1p-52 * squares;
    for (int t = errors.rows - 1; t > 0; t--) add_times(rows_of(pulls, t - 1, 1), 1, rows_of(pulls, t, 1), back);
    const Matrix pull = transposed(work, rows_of(pulls, 0, 1)), total = add_times(identity(work, known), 1, prior, precision);
    squares -= inner(pull, solution_of(work, total, times(work, prior, pull), &volume));
    double *const sizes = numbers(work, known);
    EACH(i, known) sizes[i] = sqrt(fabs(AT(precision, i, i)));
    EACH(i, known) EACH(j, known)
    lost += sizes[i] * sizes[j] * (errors.rows * fabs(AT(update.after, i, j)) / 2 + 0x1p-52 * fabs(AT(prior, i, j)));
    return lost < 1e-11 * periods * errors.columns ? -(errors.rows * update.constant + volume + squares) / 2 : NAN;
}

/* By the filter whose spread solves its Riccati equation, which is sought from a first `spread`; or NaN. */
static double settled(Work *work, const Space *space, int skipped, Matrix spread) {
    const int series = space->gaps.columns, known = spread.rows, periods = space->gaps.rows;
    const Matrix turned = transposed(work, space->moves), raw = block_of(work, turned, 0, known, 0, series);
    Update update = update_of(work, space, turned, spread, NULL);
    int is_settled = 1;
    if (isnan(update.constant)) return NAN;
    add_block(update.after, 0, 0, -1, spread);
    EACH(i, known) is_settled &= fabs(AT(update.after, i, i)) <= 1e-11 * AT(space->noise, series + i, series + i);
    if (!is_settled) {
        const Matrix step = closed_loop(work, turned, update.gain), seen = times(work, raw, update.whitening);
        const Matrix news = add_times(zeros(work, known, known), -1, seen, transposed(work, seen));
        const double floor = 1e-34 * inner(space->noise, space->noise);
        add_block(spread, 0, 0, 1, riccati(work, step, transposed(work, step), news, update.after, floor));
        update = update_of(work, space, turned, spread, NULL);
        add_block(update.after, 0, 0, -1, spread);
    }
    const Matrix step = closed_loop(work, turned, update.gain), seen = times(work, raw, update.whitening);
    const Matrix states = zeros(work, periods, known), prior = copy_of(work, space->spread);
    copy_into(states, space->mean), add_block(prior, 0, 0, -1, spread);
    add_times(rows_of(states, 1, periods - 1), 1, rows_of(space->gaps, 0, periods - 1), update.gain);
    EACH(t, periods - 1) add_times(rows_of(states, t + 1, 1), 1, rows_of(states, t, 1), step);
    const Matrix errors = add_times(times(work, space->gaps, update.whitening), -1, states, seen);
    const double all = integrated(work, update, seen, step, errors, prior, periods);
    return skipped ? all - integrated(work, update, seen, step, rows_of(errors, 0, skipped), prior, periods) : all;
}

static double log_density(Work *work, const Space *space, int skipped) {
    double *const mark = work->next, found = NAN;
    if (skipped >= space->gaps.rows) return 0;
    if (!isnan(inner(space->gaps, space->gaps))) {
        found = settled(work, space, skipped, zeros(work, space->spread.rows, space->spread.rows)), work->next = mark;
        if (isnan(found)) found = settled(work, space, skipped, copy_of(work, space->spread)), work->next = mark;
    }
    return isnan(found) ? stepwise(work, space, skipped, NULL) : found;
}

/* Add to `score` a weight times the derivatives of the first periods' log density. With q for the smoothed disturbances
 * times their precision, Q for its variance, and a and P for the forecast state and its spread, those in the noise and
 * the moves are the sums of (q q' - Q) / 2 and of q a' + (q q' - Q) moves P (Koopman and Shephard, 1992). */
static void add_score(Work *work, const Space *space, const Trace *trace, int periods, double weight, const Space *score) {
    const int series = space->gaps.columns, known = space->mean.columns;
    const Matrix pull = zeros(work, 1, known), variance = zeros(work, known, known);
    double *const mark = work->next;
    for (int t = periods - 1; t >= 0; t--, work->next = mark) {
        const Matrix whitening = transposed(work, rows_of(trace->whitenings, t * series, series));
        const Matrix gain = rows_of(trace->gains, t * series, series), turned = transposed(work, gain);
        const Matrix own = add_times(times(work, rows_of(trace->errors, t, 1), whitening), -1, pull, turned);
        const Matrix across = times(work, gain, variance), smoothed = zeros(work, 1, series + known);
        const Matrix excess = zeros(work, series + known, series + known); /* at first, minus Q */
        add_block(smoothed, 0, 0, 1, own), add_block(smoothed, 0, series, 1, pull);
        add_block(excess, 0, 0, -1, add_times(cross(work, whitening, whitening), 1, across, turned));
        EACH(i, series) EACH(j, known) AT(excess, i, series + j) = AT(excess, series + j, i) = AT(across, i, j);
        add_block(excess, series, series, -1, variance);
        const Matrix moved = times(work, excess, space->moves);
        copy_into(pull, times(work, smoothed, space->moves));
        clear(variance), add_cross(variance, -1, space->moves, moved);
        EACH(i, known) EACH(j, i) AT(variance, i, j) = AT(variance, j, i); /* or rounding would grow */
        add_times(score->moves, weight, add_cross(moved, 1, smoothed, pull), rows_of(trace->spreads, t * known, known));
        add_cross(score->moves, weight, smoothed, rows_of(trace->states, t, 1));
        add_block(score->noise, 0, 0, weight / 2, add_cross(excess, 1, smoothed, smoothed));
        add_block(score->gaps, t, 0, -weight, own);
    }
    add_block(score->mean, 0, 0, weight, pull);
    add_block(add_cross(score->spread, weight / 2, pull, pull), 0, 0, -weight / 2, variance);
}
