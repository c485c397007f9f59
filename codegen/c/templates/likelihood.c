/* The likelihood: each stage from the parameters to the density, and then back. */

static const double WIDE = 10; /* the variance with which a wide start begins */

typedef struct {
    const double *parameters, *sizes, *data;
    const int *observed;
    int periods, series, presample, is_wide, prefilter, loglinear, first_obs;
} Sample;

/* With s for the lags that are kept and e for the innovations, [gaps; next s] = moves s + loads e + errors. */
typedef struct {
    double *unknowns, *weights, *own, *units, *errors;
    const double *levels;
    int kept[LAGS + 1], known;
    Matrix table, shocks, loads, gaps;
    Space space;
} Economy;

static double given_size(const Sample *sample, int n) { return sample->sizes ? sample->sizes[n] : NAN; }

static double shock_size(const Sample *sample, const double *own, int i) {
    return isnan(given_size(sample, i)) ? sqrt(own[i * SHOCKS + i]) : given_size(sample, i);
}

static double correlation(const double *own, int i, int j) {
    const double product = own[i * SHOCKS + i] * own[j * SHOCKS + j];
    return i == j ? 1 : product > 0 ? own[i * SHOCKS + j] / sqrt(product) : 0;
}

static double date_of(const Sample *sample, int t) {
    return t + (sample->prefilter ? (1 - sample->periods) / 2.0 : sample->first_obs);
}

/* Each series' gaps from its mean and trend, its unit, and the variance of its error. */
static void centre(Work *work, const Sample *sample, Economy *it) {
    it->gaps = zeros(work, sample->periods, sample->series);
    it->units = numbers(work, sample->series), it->errors = numbers(work, sample->series);
    EACH(i, sample->series) {
        const int variable = sample->observed[i];
        const double *const values = sample->data + (size_t)i * (size_t)sample->periods, level = it->levels[variable];
        const double slope = it->own[SHOCKS * SHOCKS + VARIABLES + variable], size = given_size(sample, SHOCKS + i);
        double mean = sample->loglinear || LOGGED[variable] ? log(level) : level, total = 0, count = 0;
        if (sample->prefilter) {
            EACH(t, sample->periods) if (!isnan(values[t])) total += values[t], count++;
            mean = count > 0 ? total / count : 0;
        }
        it->units[i] = sample->loglinear && !LOGGED[variable] ? 1 / level : 1;
        it->errors[i] = isnan(size) ? it->own[SHOCKS * SHOCKS + variable] : size * size;
        if (!isfinite(mean + slope + it->units[i] + it->errors[i])) give_up(work, NO_DENSITY);
        EACH(t, sample->periods) AT(it->gaps, t, i) = values[t] - mean - slope * date_of(sample, t);
    }
}

static void mark_reached(Matrix table, int row, int *reached) {
    double largest = 0;
    EACH(s, STATES) largest = fabs(AT(table, row, s)) > largest ? fabs(AT(table, row, s)) : largest;
    EACH(k, LAGS) {
        if (!reached[k] && fabs(AT(table, row, k)) > 1e-13 * largest) reached[k] = 1, mark_reached(table, LAGGED[k], reached);
    }
}

/* The lags that ever reach a series. With `every_lag`, also those that no unit root moves: other parameters might let
 * them matter. */
static void keep_lags(Work *work, const Sample *sample, Economy *it, int every_lag) {
    int reached[LAGS + 1] = {0}, count = 0;
    EACH(i, sample->series) mark_reached(it->table, sample->observed[i], reached);
    EACH(k, LAGS) count += reached[k];
    if (every_lag && count < LAGS) {
        const Matrix power = picked(work, it->table, ALL_LAGGED, 0, LAGS);
        EACH(k, LAGS) EACH(j, LAGS) AT(power, k, j) *= !reached[k] && !reached[j];
        EACH(step, 28) square(work, power);
        EACH(k, LAGS) reached[k] |= inner(rows_of(power, k, 1), rows_of(power, k, 1)) < 1e-18;
    }
    it->known = 0;
    EACH(k, LAGS) if (reached[k]) it->kept[it->known++] = k;
}

/* The row of the table behind a row of the moves. */
static int source_of(const Sample *sample, const Economy *it, int row) {
    return row < sample->series ? sample->observed[row] : LAGGED[it->kept[row - sample->series]];
}

static void set_up(Work *work, const Sample *sample, Economy *it, int every_lag) {
    const int series = sample->series;
    it->unknowns = numbers(work, UNKNOWNS), it->weights = numbers(work, TERMS);
    it->own = numbers(work, SHOCKS * SHOCKS + 2 * VARIABLES), it->shocks = zeros(work, SHOCKS, SHOCKS);
    it->levels = levels_at(work, sample->parameters, it->unknowns);
    term_coefficients(sample->parameters, it->unknowns, NULL, it->weights);
    own_sizes(sample->parameters, it->unknowns, NULL, it->own);
    it->table = table_for(work, it->weights);
    centre(work, sample, it), keep_lags(work, sample, it, every_lag);
    EACH(i, SHOCKS) EACH(j, SHOCKS)
    AT(it->shocks, i, j) = correlation(it->own, i, j) * shock_size(sample, it->own, i) * shock_size(sample, it->own, j);
    if (!isfinite(inner(it->shocks, it->shocks))) give_up(work, NO_DENSITY);
    it->space.moves = zeros(work, series + it->known, it->known), it->loads = zeros(work, series + it->known, SHOCKS);
    EACH(i, series + it->known) {
        const double *const row = &AT(it->table, source_of(sample, it, i), 0), unit = i < series ? it->units[i] : 1;
        EACH(k, it->known) AT(it->space.moves, i, k) = unit * row[it->kept[k]];
        EACH(j, SHOCKS) AT(it->loads, i, j) = unit * row[LAGS + j];
    }
    it->space.noise = times(work, times(work, it->loads, it->shocks), transposed(work, it->loads));
    EACH(i, series) AT(it->space.noise, i, i) += it->errors[i];
}

/* Set the first state. A wide start uses up the first period, whose log density is returned if it counts. */
static double begin(Work *work, const Sample *sample, Economy *it) {
    const int series = sample->series, known = it->known;
    Space *const space = &it->space;
    double density = 0;
    space->mean = zeros(work, 1, known), space->gaps = rows_of(it->gaps, sample->is_wide, sample->periods - sample->is_wide);
    if (!sample->is_wide) {
        const Matrix step = rows_of(space->moves, series, known);
        space->spread = stein(work, block_of(work, space->noise, series, known, series, known), step, transposed(work, step));
        if (!isfinite(inner(space->spread, space->spread))) give_up(work, NOT_STATIONARY);
        return 0;
    }
    space->spread = zeros(work, known, known);
    EACH(k, known) AT(space->spread, k, k) = WIDE;
    EACH(i, series) {
        const double first = AT(it->gaps, 0, i), total = WIDE + it->errors[i];
        if (isnan(first)) continue;
        density -= (log(TAU * total) + first * first / total) / 2;
        EACH(k, known) {
            if (LAGGED[it->kept[k]] != sample->observed[i]) continue;
            space->mean.at[k] = WIDE / total * first, AT(space->spread, k, k) = WIDE * it->errors[i] / total;
        }
    }
    return sample->presample ? 0 : density;
}

/* Add what the moves and the noise do through the first state; or for a wide start, the first gaps and the errors. */
static void through_the_start(Work *work, const Sample *sample, const Economy *it, const Space *score, double *gaps,
                              double *errors) {
    const int series = sample->series, known = it->known;
    if (!sample->is_wide) {
        const Matrix step = rows_of(it->space.moves, series, known);
        const Matrix in_news = stein(work, score->spread, transposed(work, step), step);
        add_block(score->noise, series, series, 1, in_news);
        add_times(rows_of(score->moves, series, known), 2, in_news, times(work, step, it->space.spread));
        return;
    }
    EACH(i, series) {
        const double first = AT(it->gaps, 0, i), total = WIDE + it->errors[i], counted = !sample->presample;
        double mean = 0, spread = 0;
        if (isnan(first)) continue;
        EACH(k, known) if (LAGGED[it->kept[k]] == sample->observed[i]) mean = score->mean.at[k], spread = AT(score->spread, k, k);
        gaps[i] = (WIDE * mean - counted * first) / total;
        errors[i] = (WIDE * (WIDE * spread - first * mean) + counted * (first * first - total) / 2) / (total * total);
    }
}

/* From the slopes in the covariance that is used: those in the model's own, and in each standard deviation. */
static void through_the_sizes(const Sample *sample, const double *own, Matrix slopes, double *in_own, double *in_sizes) {
    EACH(i, SHOCKS) {
        const double size = shock_size(sample, own, i), variance = own[i * SHOCKS + i];
        double across = 0;
        EACH(j, SHOCKS) {
            const double other = shock_size(sample, own, j), product = variance * own[j * SHOCKS + j];
            const int is_plain = isnan(given_size(sample, i)) && isnan(given_size(sample, j));
            across += i == j ? 0 : AT(slopes, i, j) * correlation(own, i, j) * other;
            in_own[i * SHOCKS + j] = AT(slopes, i, j) * (is_plain ? 1 : product > 0 ? size * other / sqrt(product) : 0);
        }
        if (!isnan(given_size(sample, i))) in_own[i * SHOCKS + i] = variance > 0 ? -across * size / variance : 0;
        in_sizes[i] = 2 * (across + AT(slopes, i, i) * size);
    }
}

/* From the score of the space, and the slopes in each period's `gaps`. */
static void pull_back(Work *work, const Sample *sample, const Economy *it, const Space *score, Matrix gaps, double *gradient) {
    double *const outputs = numbers(work, TERMS + 3 * VARIABLES + SHOCKS * SHOCKS), *const levels = outputs + TERMS;
    double *const variances = levels + VARIABLES + SHOCKS * SHOCKS, *const errors = numbers(work, sample->series);
    through_the_start(work, sample, it, score, gaps.at, errors);
    const Matrix weighted = times(work, score->noise, it->loads), in_loads = times(work, weighted, it->shocks);
    const Matrix slopes = zeros(work, TODAY, STATES);
    EACH(i, score->moves.rows) {
        double *const row = &AT(slopes, source_of(sample, it, i), 0), unit = i < sample->series ? it->units[i] : 1;
        EACH(k, it->known) row[it->kept[k]] += unit * AT(score->moves, i, k);
        EACH(j, SHOCKS) row[LAGS + j] += 2 * unit * AT(in_loads, i, j);
    }
    EACH(i, sample->series) {
        const int variable = sample->observed[i], in_logs = sample->loglinear || LOGGED[variable];
        const double size = given_size(sample, SHOCKS + i), error = errors[i] + AT(score->noise, i, i);
        EACH(t, sample->periods) {
            if (!sample->prefilter) levels[variable] -= AT(gaps, t, i) / (in_logs ? it->levels[variable] : 1);
            variances[VARIABLES + variable] -= AT(gaps, t, i) * date_of(sample, t);
        }
        if (in_logs && !LOGGED[variable])
            levels[variable] -= it->units[i] * (inner(rows_of(score->moves, i, 1), rows_of(it->space.moves, i, 1)) +
                                                2 * inner(rows_of(in_loads, i, 1), rows_of(it->loads, i, 1)));
        if (isnan(size)) variances[variable] += error;
        gradient[PARAMETERS + SHOCKS + i] = 2 * error * (isnan(size) ? sqrt(it->errors[i]) : size);
    }
    through_the_sizes(sample, it->own, cross(work, it->loads, weighted), levels + VARIABLES, gradient + PARAMETERS);
    through_the_solution(work, it->weights, it->table, slopes, outputs);
    in_parameters(work, sample->parameters, it->unknowns, outputs, gradient);
}

/* The gradient is filled in unless it is null. */
static double likelihood_of(Work *work, const Sample *sample, double *gradient) {
    Economy it = {0};
    set_up(work, sample, &it, gradient != NULL);
    const double first = begin(work, sample, &it);
    const int series = sample->series, known = it.known, periods = it.space.gaps.rows;
    const int asked = sample->presample - (sample->is_wide && sample->presample), skipped = asked < periods ? asked : periods;
    if (!gradient) return first + log_density(work, &it.space, skipped);

    const Matrix gaps = zeros(work, sample->periods, series);
    const Trace trace = {unset(work, periods * series, series), unset(work, periods * series, known),
                         unset(work, periods * known, known), unset(work, periods, known), unset(work, periods, series)};
    const Space score = {zeros(work, series + known, known), zeros(work, series + known, series + known),
                         zeros(work, 1, known), zeros(work, known, known), rows_of(gaps, sample->is_wide, periods)};
    const double value = first + stepwise(work, &it.space, skipped, &trace);
    add_score(work, &it.space, &trace, periods, 1, &score), add_score(work, &it.space, &trace, skipped, -1, &score);
    pull_back(work, sample, &it, &score, gaps, gradient);
    return value;
}
