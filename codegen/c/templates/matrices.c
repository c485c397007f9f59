/* Matrices, in memory that is taken and given back like a stack. */

#define EACH(index, count) for (int index = 0; index < (count); index++)
#define AT(matrix, row, column) (matrix).at[(size_t)(row) * (size_t)(matrix).stride + (size_t)(column)]

typedef struct {
    double *next, *end;
    jmp_buf failure;
} Work;

/* Row by row. Each row is padded with zeros to a multiple of four numbers. */
typedef struct {
    int rows, columns, stride;
    double *at;
} Matrix;

static void give_up(Work *work, int status) { longjmp(work->failure, status); }

static void copy_into(Matrix to, Matrix from) {
    memcpy(to.at, from.at, sizeof(double) * (size_t)from.rows * (size_t)from.stride);
}

static void clear(Matrix m) { memset(m.at, 0, sizeof(double) * (size_t)m.rows * (size_t)m.stride); }

static Matrix unset(Work *work, int rows, int columns) {
    const Matrix m = {rows, columns, (columns + 3) / 4 * 4, work->next};
    if ((size_t)rows * (size_t)m.stride > (size_t)(work->end - work->next)) give_up(work, NO_MEMORY);
    work->next += (size_t)rows * (size_t)m.stride;
    return m;
}

static Matrix zeros(Work *work, int rows, int columns) {
    const Matrix m = unset(work, rows, columns);
    clear(m);
    return m;
}

static double *numbers(Work *work, int count) { return zeros(work, 1, count).at; }

static Matrix identity(Work *work, int size) {
    const Matrix m = zeros(work, size, size);
    EACH(i, size) AT(m, i, i) = 1;
    return m;
}

static Matrix copy_of(Work *work, Matrix from) {
    const Matrix m = unset(work, from.rows, from.columns);
    copy_into(m, from);
    return m;
}

/* These rows themselves, and no copy. */
static Matrix rows_of(Matrix m, int first, int count) {
    m.at += (size_t)first * (size_t)m.stride;
    m.rows = count;
    return m;
}

static Matrix block_of(Work *work, Matrix from, int row, int rows, int column, int columns) {
    const Matrix m = zeros(work, rows, columns);
    EACH(i, rows) EACH(j, columns) AT(m, i, j) = AT(from, row + i, column + j);
    return m;
}

/* The listed rows, with some of their columns. */
static Matrix picked(Work *work, Matrix from, List rows, int column, int columns) {
    const Matrix m = zeros(work, rows.count, columns);
    EACH(i, rows.count) EACH(j, columns) AT(m, i, j) = AT(from, rows.at[i], column + j);
    return m;
}

static Matrix transposed(Work *work, Matrix from) {
    const Matrix m = zeros(work, from.columns, from.rows);
    EACH(i, m.rows) EACH(j, m.columns) AT(m, i, j) = AT(from, j, i);
    return m;
}

static void add_block(Matrix to, int row, int column, double weight, Matrix from) {
    EACH(i, from.rows) EACH(j, from.columns) AT(to, row + i, column + j) += weight * AT(from, i, j);
}

static double inner(Matrix a, Matrix b) {
    double sums[4] = {0, 0, 0, 0};
    for (size_t n = 0; n < (size_t)a.rows * (size_t)a.stride; n += 4) EACH(k, 4) sums[k] += a.at[n + k] * b.at[n + k];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* c += weight a b, where the entry (i, k) of a is at i * down + k * across. */
#if defined(__GNUC__) && !defined(PLAIN_C)
typedef double Four __attribute__((vector_size(32), aligned(8), may_alias));

static inline __attribute__((always_inline)) void by_fours(Matrix c, double weight, const double *a, size_t down,
                                                           size_t across, Matrix b) {
    int i = 0;
    for (; i + 4 <= c.rows; i += 4) {
        for (int j = 0; j < c.stride; j += 4) {
            const double *left = a + (size_t)i * down, *right = b.at + j;
            Four s0 = {0, 0, 0, 0}, s1 = s0, s2 = s0, s3 = s0;
            for (int k = 0; k < b.rows; k++, left += across, right += b.stride) {
                const Four row = *(const Four *)right;
                s0 += left[0] * row, s1 += left[down] * row, s2 += left[2 * down] * row, s3 += left[3 * down] * row;
            }
            *(Four *)&AT(c, i, j) += weight * s0, *(Four *)&AT(c, i + 1, j) += weight * s1;
            *(Four *)&AT(c, i + 2, j) += weight * s2, *(Four *)&AT(c, i + 3, j) += weight * s3;
        }
    }
    for (; i < c.rows; i++) {
        for (int j = 0; j < c.stride; j += 4) {
            const double *left = a + (size_t)i * down;
            Four sum = {0, 0, 0, 0};
            EACH(k, b.rows) sum += left[(size_t)k * across] * *(const Four *)&AT(b, k, j);
            *(Four *)&AT(c, i, j) += weight * sum;
        }
    }
}

#if defined(__x86_64__)
static __attribute__((target("avx2,fma"))) void with_wide_registers(Matrix c, double weight, const double *a,
                                                                    size_t down, size_t across, Matrix b) {
    by_fours(c, weight, a, down, across, b);
}
#endif

static void multiply(Matrix c, double weight, const double *a, size_t down, size_t across, Matrix b) {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        with_wide_registers(c, weight, a, down, across, b);
    else
#endif
        by_fours(c, weight, a, down, across, b);
}
#else
static void multiply(Matrix c, double weight, const double *a, size_t down, size_t across, Matrix b) {
    EACH(i, c.rows) EACH(k, b.rows) EACH(j, c.columns) AT(c, i, j) += weight * a[i * down + k * across] * AT(b, k, j);
}
#endif

/* c += weight a b */
static Matrix add_times(Matrix c, double weight, Matrix a, Matrix b) {
    multiply(c, weight, a.at, (size_t)a.stride, 1, b);
    return c;
}

/* c += weight a' b */
static Matrix add_cross(Matrix c, double weight, Matrix a, Matrix b) {
    multiply(c, weight, a.at, 1, (size_t)a.stride, b);
    return c;
}

static Matrix times(Work *work, Matrix a, Matrix b) { return add_times(zeros(work, a.rows, b.columns), 1, a, b); }

static Matrix cross(Work *work, Matrix a, Matrix b) { return add_cross(zeros(work, a.columns, b.columns), 1, a, b); }

static void subtract_row(Matrix m, int row, double weight, int other, int first) {
    double *restrict to = &AT(m, row, 0);
    const double *restrict from = &AT(m, other, 0);
    for (int j = first / 4 * 4; j < m.stride; j += 4) EACH(k, 4) to[j + k] -= weight * from[j + k];
}

/* The X of A X = B, by Gauss's elimination with pivoting, in place on [A | B]. Rows beyond the unknowns must repeat the
 * others. X is NaN if a pivot is no larger than `least`. Unless it is null, `volume` gains log |det A|. */
static Matrix eliminated(Work *work, Matrix both, int unknowns, double least, double *volume) {
    EACH(k, unknowns) {
        int best = k;
        for (int i = k + 1; i < both.rows; i++) best = fabs(AT(both, i, k)) > fabs(AT(both, best, k)) ? i : best;
        const double pivot = AT(both, best, k), scale = fabs(pivot) > least ? 1 / pivot : NAN;
        for (int j = k; j < both.columns; j++) {
            const double value = AT(both, best, j);
            AT(both, best, j) = AT(both, k, j);
            AT(both, k, j) = value * scale;
        }
        AT(both, k, k) = 1;
        if (volume) *volume += log(fabs(pivot));
        for (int i = k + 1; i < both.rows; i++)
            if (AT(both, i, k) != 0) subtract_row(both, i, AT(both, i, k), k, k);
    }
    for (int k = unknowns - 1; k > 0; k--)
        EACH(i, k) if (AT(both, i, k) != 0) subtract_row(both, i, AT(both, i, k), k, unknowns);
    return block_of(work, both, 0, unknowns, unknowns, both.columns - unknowns);
}

static Matrix solution_of(Work *work, Matrix a, Matrix b, double *volume) {
    const Matrix both = zeros(work, a.rows, a.columns + b.columns);
    add_block(both, 0, 0, 1, a), add_block(both, 0, a.columns, 1, b);
    return eliminated(work, both, a.columns, 0, volume);
}

static Matrix inverse_of(Work *work, Matrix a) { return solution_of(work, a, identity(work, a.rows), NULL); }

static void square(Work *work, Matrix m) {
    double *const mark = work->next;
    const Matrix product = times(work, m, m);
    if (inner(product, product) < 1e-200) clear(product); /* or it would underflow, which is slow */
    copy_into(m, product), work->next = mark;
}

/* The Y = total + left Y right, in place of the total, as a sum whose length is doubled at each step. It is NaN if the
 * sum does not settle. */
static Matrix stein(Work *work, Matrix total, Matrix left, Matrix right) {
    double *const start = work->next;
    left = copy_of(work, left), right = copy_of(work, right);
    double *const mark = work->next;
    int step = 0;
    for (; step < 45 && !(inner(left, left) * inner(right, right) < 1e-32); step++) {
        add_times(total, 1, times(work, left, total), right);
        square(work, left), square(work, right), work->next = mark;
    }
    if (step == 45) EACH(i, total.rows) EACH(j, total.columns) AT(total, i, j) = NAN;
    work->next = start;
    return total;
}

/* The X = H + F X (I - G X)^-1 E that has the smallest roots, in place of H, by the doubling of Chu, Fan and Lin
 * (2005). `floor` is a squared change that counts as none. */
static Matrix riccati(Work *work, Matrix e, Matrix f, Matrix g, Matrix h, double floor) {
    double *const start = work->next;
    e = copy_of(work, e), f = copy_of(work, f), g = copy_of(work, g);
    double *const mark = work->next;
    EACH(step, 26) {
        const Matrix joining = inverse_of(work, add_times(identity(work, h.rows), -1, h, g));
        const Matrix moved = times(work, h, e), ahead = times(work, f, joining), change = times(work, ahead, moved);
        add_block(h, 0, 0, 1, change);
        if (step > 3 && !(inner(change, change) > 1e-17 * inner(h, h) + floor)) break;
        const Matrix behind = times(work, e, times(work, g, joining));
        add_times(g, 1, behind, f);
        copy_into(e, add_times(times(work, e, e), 1, behind, moved)), copy_into(f, times(work, ahead, f));
        work->next = mark;
    }
    work->next = start;
    return h;
}
