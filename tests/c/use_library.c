/* Calls every function of the library as a C program would. tools/try-bindings builds and runs it. */
#define _POSIX_C_SOURCE 200809L
#include <complex.h>
#include <math.h>
#include <pthread.h>
#include <rpca.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROWS = 300, COLUMNS = 40, ENTRIES = ROWS * COLUMNS, SPIKE = 17 * COLUMNS + 5 };
enum { WIDTH = 160, HEIGHT = 120, STRIDE = 176, SIDE = 20, WALL = 60 * 30, BOX = 64, SCANS = 12 };

#define EXPECT(condition) expect(condition, #condition, __LINE__)
#define OK(call) EXPECT((call) == RPCA_OK)
#define FAILS(call, status, words) EXPECT((call) == (status) && strstr(rpca_last_error(), words))

static void expect(int holds, const char *text, int line)
{
    if (!holds) {
        fprintf(stderr, "line %d: %s\nthe latest error: %s\n", line, text, rpca_last_error());
        exit(1);
    }
}

static double data[ENTRIES], low_rank[ENTRIES], sparse[ENTRIES];
static rpca_matrix m, l, s;

static double jitter(void) { return (double)rand() / RAND_MAX - 0.5; }

static double pattern(int row, int column) { return (2 + sin(row * 1.7)) * (1 + column % 3); }

static void plant(double noise)
{
    for (int entry = 0; entry < ENTRIES; entry++) {
        data[entry] = pattern(entry / COLUMNS, entry % COLUMNS) + noise * jitter();
    }
    data[SPIKE] += 100;
    m = rpca_row_major(data, RPCA_FLOAT64, ROWS, COLUMNS);
    l = rpca_row_major(low_rank, RPCA_FLOAT64, ROWS, COLUMNS);
    s = rpca_row_major(sparse, RPCA_FLOAT64, ROWS, COLUMNS);
}

static void *save(void *handle, size_t *bytes)
{
    OK(rpca_save(handle, NULL, 0, bytes));
    void *saved = malloc(*bytes);
    FAILS(rpca_save(handle, saved, *bytes - 1, bytes), RPCA_ERROR_ARGUMENT, "capacity");
    OK(rpca_save(handle, saved, *bytes, bytes));
    return saved;
}

static void one_call(void)
{
    rpca_solve_report report = {.size = sizeof report};
    plant(0);
    data[3] = NAN;
    OK(rpca_decompose(&m, &l, &s, NULL, NULL, NULL, NULL, &report));
    EXPECT(report.ending == RPCA_ENDING_CONVERGED && report.rank == 1 && report.missing == 1 && report.size == sizeof report);
    EXPECT(fabs(sparse[SPIKE] - 100) < 1e-3 && fabs(low_rank[3] - pattern(0, 3)) < 1e-3 && report.noise == 0);

    double limit = 1.5;
    rpca_matrix everywhere = {&limit, RPCA_FLOAT64, ROWS, COLUMNS, 0, 0};
    rpca_solve_inputs inputs = {.size = sizeof inputs, .upper = &everywhere};
    OK(rpca_decompose(&m, &l, &s, NULL, &inputs, NULL, NULL, NULL));
    EXPECT(pattern(17, 5) > 2 && low_rank[SPIKE] < limit + 1e-3);

    static float complex waves[3][ENTRIES];
    for (int entry = 0; entry < ENTRIES; entry++) {
        waves[0][entry] = cexpf(I * (float)(entry / COLUMNS * 0.3 + entry % COLUMNS)) + (entry == SPIKE ? 30 * I : 0);
    }
    rpca_matrix parts[3];
    for (int part = 0; part < 3; part++) {
        parts[part] = rpca_row_major(waves[part], RPCA_COMPLEX64, ROWS, COLUMNS);
    }
    OK(rpca_decompose(parts, parts + 1, parts + 2, NULL, NULL, NULL, NULL, &report));
    EXPECT(report.rank == 1 && cabsf(waves[2][SPIKE] - 30 * I) < 0.05f);
}

static void batch_with_weights(void)
{
    enum { COUNT = 3 };
    static double row_weights[ROWS];
    rpca_matrix weights = {row_weights, RPCA_FLOAT64, ROWS, COLUMNS, 1, 0};
    rpca_solve_options options = {.size = sizeof options, .weighted = 1};
    rpca_solve_inputs inputs = {.size = sizeof inputs, .weights = &weights};
    rpca_solve_report reports[COUNT] = {{.size = sizeof *reports}};
    rpca_batch *batch;
    plant(0.01);
    for (int row = 0; row < ROWS; row++) {
        row_weights[row] = row == 4 ? 0 : 1 + row % 2;
    }
    OK(rpca_decompose(&m, &l, &s, NULL, &inputs, NULL, NULL, reports));
    EXPECT(reports[0].is_refit && reports[0].missing == COLUMNS && fabs(sparse[SPIKE] - 100) < 0.1);

    row_weights[150] = -1;
    FAILS(rpca_decompose(&m, &l, &s, NULL, &inputs, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "negative");
    OK(rpca_batch_create(RPCA_FLOAT64, ROWS / COUNT, COLUMNS, &options, NULL, &batch));
    OK(rpca_batch_solve(batch, &m, &l, &s, &inputs, NULL, reports, COUNT));
    EXPECT(reports[0].empty_rows == 1 && reports[1].ending == RPCA_ENDING_REFUSED && isnan(low_rank[150 * COLUMNS]));
    EXPECT(reports[2].ending == RPCA_ENDING_CONVERGED && reports[2].rank == 1 && reports[2].size == sizeof *reports);
    FAILS(rpca_batch_solve(batch, &m, &l, &s, &inputs, NULL, reports, COUNT - 1), RPCA_ERROR_ARGUMENT, "2 reports");
    OK(rpca_destroy(batch));
}

static void reusable_solver(void)
{
    static float numbers[3][ENTRIES];
    rpca_matrix parts[3];
    rpca_scheduler *scheduler;
    rpca_cancellation *cancellation;
    rpca_solver *solver;
    rpca_solve_options options = {.size = sizeof options, .method = RPCA_METHOD_IALM};
    rpca_solve_report report = {.size = sizeof report};
    plant(0);
    for (int entry = 0; entry < ENTRIES; entry++) {
        numbers[0][entry / COLUMNS + entry % COLUMNS * ROWS] = (float)data[entry];
    }
    for (int part = 0; part < 3; part++) {
        parts[part] = (rpca_matrix){numbers[part], RPCA_FLOAT32, ROWS, COLUMNS, 1, ROWS};
    }
    OK(rpca_scheduler_create(2, &scheduler));
    OK(rpca_cancellation_create(&cancellation));
    OK(rpca_solver_create(RPCA_FLOAT32, ROWS, COLUMNS, &options, scheduler, &solver));
    OK(rpca_solver_solve(solver, parts, parts + 1, parts + 2, NULL, cancellation, &report));
    EXPECT(report.method == RPCA_METHOD_IALM && fabsf(numbers[2][17 + 5 * ROWS] - 100) < 0.1f);

    FAILS(rpca_solver_solve(solver, &m, &l, &s, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "type of data");
    FAILS(rpca_cancel((rpca_cancellation *)solver), RPCA_ERROR_ARGUMENT, "not that of a cancellation");
    OK(rpca_cancel(cancellation));
    EXPECT(rpca_solver_solve(solver, parts, parts + 1, parts + 2, NULL, cancellation, NULL) == RPCA_ERROR_CANCELLED);
    OK(rpca_destroy(scheduler));
    EXPECT(rpca_solver_solve(solver, parts, parts + 1, parts + 2, NULL, NULL, NULL) == RPCA_ERROR_STATE);
    OK(rpca_destroy(solver));
    OK(rpca_destroy(cancellation));
    FAILS(rpca_destroy(solver), RPCA_ERROR_ARGUMENT, "destroyed");
    OK(rpca_destroy(NULL));
}

static void tensor_and_its_factors(void)
{
    enum { AXES = 3, SLICES = 15, LINES = ROWS / SLICES };
    const int32_t shape[AXES] = {SLICES, LINES, COLUMNS};
    int32_t ranks[AXES];
    double core, factors[SLICES + LINES + COLUMNS];
    rpca_solve_options options = {.size = sizeof options, .non_negative = 1};
    rpca_solve_report report = {.size = sizeof report};
    rpca_tensor *tensor;
    plant(0);
    for (int entry = 0; entry < ENTRIES; entry++) {
        data[entry] = (2 + cos(entry / COLUMNS / LINES)) * pattern(entry / COLUMNS % LINES, entry % COLUMNS);
    }
    double sound = data[SPIKE];
    data[SPIKE] += 100;
    FAILS(rpca_tensor_create(RPCA_FLOAT64, shape, 2, NULL, NULL, &tensor), RPCA_ERROR_ARGUMENT, "axes");
    FAILS(rpca_tensor_create(RPCA_FLOAT64, shape, AXES, &options, NULL, &tensor), RPCA_ERROR_ARGUMENT, "tensor");
    OK(rpca_tensor_create(RPCA_FLOAT64, shape, AXES, NULL, NULL, &tensor));
    OK(rpca_tensor_solve(tensor, &m, &l, &s, NULL, &report, ranks));
    EXPECT(report.ending == RPCA_ENDING_CONVERGED && ranks[0] == 1 && ranks[1] == 1 && ranks[2] == 1 && fabs(sparse[SPIKE] - 100) < 1e-3);
    OK(rpca_destroy(tensor));

    OK(rpca_tensor_factors(&l, shape, ranks, AXES, &core, factors, NULL));
    EXPECT(fabs(core * factors[0] * factors[SLICES + 17] * factors[SLICES + LINES + 5] - sound) < 1e-3);
}

static void *fail_on_another_thread(void *unused)
{
    EXPECT(strstr(rpca_last_error(), "no error") != NULL);
    FAILS(rpca_scheduler_create(1, NULL), RPCA_ERROR_ARGUMENT, "scheduler is null");
    return unused;
}

static void mistakes(void)
{
    rpca_solve_options options = {0};
    rpca_solve_report report = {.size = sizeof report + 8};
    rpca_solver *solver = (rpca_solver *)data;
    plant(0);
    FAILS(rpca_decompose(NULL, &l, &s, NULL, NULL, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "data is null");
    FAILS(rpca_decompose(&m, &l, &s, &options, NULL, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "options.size is 0");
    FAILS(rpca_decompose(&m, &l, &s, NULL, NULL, NULL, NULL, &report), RPCA_ERROR_ARGUMENT, "report.size");
    FAILS(rpca_decompose(&m, &l, &l, NULL, NULL, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "overlaps");
    FAILS(rpca_solver_create(0, ROWS, COLUMNS, NULL, NULL, &solver), RPCA_ERROR_ARGUMENT, "type");
    EXPECT(solver == NULL);
    EXPECT(rpca_solver_create(RPCA_FLOAT64, 2000000000, 1000000, NULL, NULL, &solver) == RPCA_ERROR_MEMORY);
    s.rows--;
    FAILS(rpca_decompose(&m, &l, &s, NULL, NULL, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "299x40");
    s = rpca_row_major(NULL, RPCA_FLOAT64, ROWS, COLUMNS);
    FAILS(rpca_decompose(&m, &l, &s, NULL, NULL, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "sparse is null");
    plant(0);
    data[SPIKE] = INFINITY;
    FAILS(rpca_decompose(&m, &l, &s, NULL, NULL, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "[17, 5]");

    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, fail_on_another_thread, NULL) == 0 && pthread_join(thread, NULL) == 0);
    EXPECT(strstr(rpca_last_error(), "[17, 5]") != NULL);
}

static void fitted_model(void)
{
    rpca_solve_report report = {.size = sizeof report};
    rpca_model_info info = {.size = sizeof info};
    rpca_model *model;
    plant(0);
    OK(rpca_decompose(&m, &l, &s, NULL, NULL, NULL, NULL, &report));
    OK(rpca_model_fit(&m, &l, &report, NULL, NULL, &model));
    OK(rpca_model_describe(model, &info));
    EXPECT(info.rank == 1 && info.columns == COLUMNS && info.training_rows == ROWS && info.names == NULL);
    EXPECT(fabs(info.components[2] / info.components[0] - 3) < 1e-4 && info.scales[COLUMNS - 1] == 1);

    double scores[ROWS][2], values[2], components[2][COLUMNS];
    rpca_matrix left = rpca_row_major(scores, RPCA_FLOAT64, ROWS, 2), right = rpca_row_major(components, RPCA_FLOAT64, 2, COLUMNS);
    int32_t rank;
    FAILS(rpca_principal_components(&l, &left, values, &s, NULL, &rank), RPCA_ERROR_ARGUMENT, "2x40");
    OK(rpca_principal_components(&l, &left, values, &right, NULL, &rank));
    EXPECT(rank == 1 && fabs(values[0] - info.singular_values[0]) < 1e-6 && values[1] == 0 && scores[9][1] == 0 && components[1][9] == 0);
    EXPECT(fabs(scores[17][0] * components[0][5] - pattern(17, 5)) < 1e-3);

    data[7] -= 50;
    OK(rpca_model_apply(model, &m, &l, &s, NULL, NULL));
    EXPECT(fabs(sparse[7] + 50) < 1e-3);
    OK(rpca_destroy(model));
}

static void factors_alone(void)
{
    static double scores[ROWS][2], values[2], components[2][COLUMNS];
    rpca_matrix left = rpca_row_major(scores, RPCA_FLOAT64, ROWS, 2), right = rpca_row_major(components, RPCA_FLOAT64, 2, COLUMNS);
    rpca_solve_options options = {.size = sizeof options, .noiseless = 1};
    rpca_solve_report report = {.size = sizeof report};
    rpca_solver *solver;
    int32_t rank;
    plant(0);
    OK(rpca_solver_create(RPCA_FLOAT64, ROWS, COLUMNS, &options, NULL, &solver));
    FAILS(rpca_solver_factors(solver, &left, values, &right, NULL, &rank), RPCA_ERROR_STATE, "until a solve");
    OK(rpca_solver_solve(solver, &m, NULL, NULL, NULL, NULL, &report));
    EXPECT(report.noise == 0 && !report.is_refit);
    FAILS(rpca_solver_factors(solver, &left, values, &s, NULL, &rank), RPCA_ERROR_ARGUMENT, "2x40");
    OK(rpca_solver_factors(solver, &left, values, &right, NULL, &rank));
    EXPECT(rank == 1 && values[1] == 0 && fabs(scores[17][0] * components[0][5] - pattern(17, 5)) < 1e-3);
    OK(rpca_destroy(solver));

    options.noise = 1;
    FAILS(rpca_decompose(&m, &l, NULL, &options, NULL, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "noiseless");

    /* A program built for release 1.1 has shorter structs, and what lies after them is not the library's. */
    options.size = offsetof(rpca_solve_options, noiseless);
    report = (rpca_solve_report){.size = offsetof(rpca_solve_report, outliers), .outliers = -7, .is_refit = -7};
    OK(rpca_decompose(&m, &l, &s, &options, NULL, NULL, NULL, &report));
    EXPECT(report.size == 80 && report.noise == 1 && report.outliers == -7 && report.is_refit == -7);
}

static void monitored_table(void)
{
    static rpca_row_report rows[ROWS];
    rpca_row_report row;
    rpca_model *model;
    rpca_monitor *monitor, *resumed;
    size_t bytes;
    plant(0.1);
    FAILS(rpca_analyze_table(&m, &l, &s, NULL, NULL, NULL, NULL, NULL, rows, ROWS - 1, &model), RPCA_ERROR_ARGUMENT, "room");
    OK(rpca_analyze_table(&m, &l, &s, NULL, NULL, NULL, NULL, NULL, rows, ROWS, &model));
    EXPECT(rows[17].score > 1 && rows[17].blame[0] == 5 && rows[16].score < 1 && rows[16].blame[0] == -1);

    double limit = 8;
    rpca_matrix everywhere = {&limit, RPCA_FLOAT64, ROWS, COLUMNS, 0, 0};
    rpca_solve_inputs inputs = {.size = sizeof inputs, .upper = &everywhere};
    EXPECT(low_rank[COLUMNS + 2] > 8.5);
    OK(rpca_analyze_table(&m, &l, &s, NULL, &inputs, NULL, NULL, NULL, NULL, 0, NULL));
    EXPECT(low_rank[COLUMNS + 2] < limit + 1e-3);
    int32_t forms[COLUMNS] = {RPCA_FORM_ANGLE, 7};
    inputs.forms = forms;
    FAILS(rpca_analyze_table(&m, &l, &s, NULL, &inputs, NULL, NULL, NULL, NULL, 0, NULL), RPCA_ERROR_ARGUMENT, "form");
    inputs.size = offsetof(rpca_solve_inputs, forms);
    OK(rpca_analyze_table(&m, &l, &s, NULL, &inputs, NULL, NULL, NULL, NULL, 0, NULL));
    inputs.seed = &m;
    FAILS(rpca_analyze_table(&m, &l, &s, NULL, &inputs, NULL, NULL, NULL, NULL, 0, NULL), RPCA_ERROR_ARGUMENT, "seed");

    char *saved = save(model, &bytes);
    OK(rpca_destroy(model));
    EXPECT(rpca_model_load(saved, bytes / 2, &model) == RPCA_ERROR_FORMAT);
    OK(rpca_model_load(saved, bytes, &model));
    free(saved);
    OK(rpca_monitor_create(model, NULL, &monitor));
    OK(rpca_monitor_create(model, NULL, &resumed));
    OK(rpca_destroy(model));

    float readings[COLUMNS], expected[COLUMNS];
    rpca_matrix next = rpca_row_major(readings, RPCA_FLOAT32, 1, COLUMNS), fit = rpca_row_major(expected, RPCA_FLOAT32, 1, COLUMNS);
    for (int column = 0; column < COLUMNS; column++) {
        readings[column] = (float)(pattern(1000, column) + 0.05 * jitter());
    }
    OK(rpca_monitor_peek(monitor, &next, NULL, NULL, &row, 1));
    EXPECT(row.score < 1 && row.readings == COLUMNS);
    readings[9] += 20;
    OK(rpca_monitor_apply(monitor, &next, &fit, NULL, &row, 1));
    EXPECT(row.score > 1 && row.blame[0] == 9 && fabs(expected[9] - pattern(1000, 9)) < 0.1);

    saved = save(monitor, &bytes);
    OK(rpca_monitor_restore(resumed, saved, bytes));
    free(saved);
    readings[9] -= 20;
    OK(rpca_monitor_apply(monitor, &next, NULL, NULL, &row, 1));
    OK(rpca_monitor_apply(resumed, &next, NULL, NULL, rows, 1));
    EXPECT(rows[0].score == row.score);

    rpca_matrix detectable = {&limit, RPCA_FLOAT64, 1, COLUMNS, 0, 0};
    rpca_solve_inputs censored = {.size = sizeof censored, .upper = &detectable};
    readings[9] = NAN;
    limit = pattern(1000, 9) + 5;
    OK(rpca_monitor_judge(monitor, &next, NULL, NULL, &censored, 0, &row, 1));
    EXPECT(row.outliers == 0 && row.readings == COLUMNS - 1);
    limit -= 10;
    OK(rpca_monitor_judge(monitor, &next, NULL, NULL, &censored, 1, &row, 1));
    EXPECT(row.outliers == 1 && row.score > 1);
    OK(rpca_destroy(monitor));
    OK(rpca_destroy(resumed));
}

static void swapped_basis(void)
{
    double right[COLUMNS], wrong[COLUMNS], noises[COLUMNS];
    static rpca_row_report rows[ROWS];
    rpca_model *model;
    rpca_applier *applier;
    plant(0.1);
    for (int column = 0; column < COLUMNS; column++) {
        right[column] = pattern(0, column);
        wrong[column] = jitter();
        noises[column] = 0.03;
    }
    rpca_matrix basis = rpca_row_major(wrong, RPCA_FLOAT64, COLUMNS, 1);
    FAILS(rpca_model_from_basis(&basis, NULL, NULL, NULL, &model), RPCA_ERROR_ARGUMENT, "one component a row");
    basis = rpca_row_major(wrong, RPCA_FLOAT64, 1, COLUMNS);
    OK(rpca_model_from_basis(&basis, NULL, noises, NULL, &model));
    FAILS(rpca_applier_create(model, RPCA_COMPLEX64, &applier), RPCA_ERROR_ARGUMENT, "type");
    OK(rpca_applier_create(model, RPCA_FLOAT64, &applier));
    OK(rpca_destroy(model));
    OK(rpca_applier_apply(applier, &m, NULL, NULL, rows, ROWS));
    EXPECT(rows[17].not_fitted && rows[17].too_few_sound && rows[ROWS - 1].refit_advised);

    basis.data = right;
    OK(rpca_model_from_basis(&basis, NULL, noises, NULL, &model));
    OK(rpca_applier_swap(applier, model));
    OK(rpca_destroy(model));
    OK(rpca_applier_apply(applier, &m, NULL, &s, rows, ROWS));
    EXPECT(!rows[17].not_fitted && rows[17].outliers == 1 && fabs(sparse[SPIKE] - 100) < 0.1 && !rows[ROWS - 1].refit_advised);
    OK(rpca_destroy(applier));
}

static uint8_t pixels[HEIGHT * STRIDE], marks[HEIGHT * WIDTH], scenery[HEIGHT * WIDTH];

/* From frame 40 on, a square moves one pixel a frame, at 25 frames a second. */
static rpca_frame_result show(rpca_detector *detector, int index)
{
    rpca_plane frame = {pixels, sizeof pixels, STRIDE}, mask = {marks, sizeof marks, 0}, background = {scenery, sizeof scenery, 0};
    rpca_frame_result result = {.size = sizeof result};
    for (int pixel = 0; pixel < HEIGHT * STRIDE; pixel++) {
        int x = pixel % STRIDE, y = pixel / STRIDE;
        pixels[pixel] = (uint8_t)(index >= 40 && y >= 50 && y < 50 + SIDE && x >= index && x < index + SIDE ? 230 : 60 + x / 4 + y / 8);
    }
    OK(rpca_detector_apply(detector, &frame, 1, index / 25.0, &mask, &background, &result));
    return result;
}

static void video(void)
{
    rpca_detector *detector, *loaded;
    rpca_frame_result result = {.size = sizeof result};
    size_t bytes;
    OK(rpca_detector_create(WIDTH, HEIGHT, RPCA_PIXELS_GRAY8, NULL, NULL, NULL, &detector));
    for (int index = 0; index < 80; index++) {
        result = show(detector, index);
    }
    EXPECT(result.frame_index == 79 && result.state == RPCA_STATE_READY && result.object_count == 1);
    rpca_object square = result.objects[0];
    EXPECT(square.id == 1 && square.count == result.foreground_pixels && fabs(square.velocity[0] - 25) < 3);
    EXPECT(fabs(square.min[0] - 79) <= 2 && fabs(square.max[1] - (50 + SIDE)) <= 2);
    EXPECT(marks[60 * WIDTH + 90] == 255 && marks[0] == 0 && scenery[60 * WIDTH + 90] < 120);
    EXPECT(fabs(result.foreground_share * WIDTH * HEIGHT - result.foreground_pixels) < 0.5 && fabs(result.gain - 1) < 0.05);

    void *saved = save(detector, &bytes);
    FAILS(rpca_detector_load(WIDTH, 90, RPCA_PIXELS_GRAY8, saved, bytes, NULL, NULL, &loaded), RPCA_ERROR_ARGUMENT, "160x120");
    OK(rpca_detector_load(WIDTH, HEIGHT, RPCA_PIXELS_GRAY8, saved, bytes, NULL, NULL, &loaded));
    free(saved);
    EXPECT(show(loaded, 80).foreground_pixels == show(detector, 80).foreground_pixels);

    static uint8_t nowhere[HEIGHT * WIDTH];
    rpca_plane region = {nowhere, sizeof nowhere, 0}, cut_short = {pixels, 100, STRIDE};
    OK(rpca_detector_freeze(detector, 1));
    OK(rpca_detector_set_region(detector, &region));
    EXPECT(show(detector, 81).foreground_pixels == 0);
    OK(rpca_detector_set_region(detector, NULL));
    EXPECT(show(detector, 82).foreground_pixels > 0);
    FAILS(rpca_detector_apply(detector, &cut_short, 1, 0, NULL, NULL, NULL), RPCA_ERROR_ARGUMENT, "bytes");
    OK(rpca_detector_flush(detector, NULL, NULL, &result));
    EXPECT(result.frame_index == -1 && result.object_count == 0);
    OK(rpca_detector_reset(detector));
    EXPECT(show(detector, 0).frame_index == 0);
    OK(rpca_destroy(detector));
    OK(rpca_destroy(loaded));
}

static void controls_of_a_running_detector(void)
{
    rpca_detector *detector;
    rpca_plane frame = {pixels, sizeof pixels, STRIDE};
    OK(rpca_detector_create(WIDTH, HEIGHT, RPCA_PIXELS_GRAY8, NULL, NULL, NULL, &detector));
    EXPECT(show(detector, 0).state == RPCA_STATE_WARMING_UP);
    OK(rpca_detector_set_background(detector, &frame, 1));
    rpca_frame_result result = show(detector, 40);
    EXPECT(result.state == RPCA_STATE_READY && result.object_count == 1);
    OK(rpca_detector_set_min_area(detector, 2 * SIDE * SIDE));
    EXPECT(show(detector, 40).foreground_pixels == 0);
    OK(rpca_detector_set_min_area(detector, 0));
    FAILS(rpca_detector_set_sensitivity(detector, 0), RPCA_ERROR_ARGUMENT, "from 0.1 to 10");
    OK(rpca_detector_set_sensitivity(detector, 2));
    EXPECT(show(detector, 40).foreground_pixels > 0);
    FAILS(rpca_detector_absorb(detector, WIDTH, 0, 5, 5), RPCA_ERROR_ARGUMENT, "outside");
    OK(rpca_detector_absorb(detector, 35, 45, SIDE + 10, SIDE + 10));
    show(detector, 40);
    EXPECT(show(detector, 40).foreground_pixels == 0);
    OK(rpca_destroy(detector));
}

/* A wall, and before it a box whose points come last. Each record ends with an intensity. */
static void draw_scan(float (*points)[4], float box_x)
{
    for (int point = 0; point < WALL + BOX; point++) {
        int k = point - WALL;
        points[point][0] = k < 0 ? 0.1f * (float)(point % 60) : box_x + 0.15f * (float)(k % 4);
        points[point][1] = (k < 0 ? 10 : 5 + 0.15f * (float)(k / 4 % 4)) + 0.01f * (float)jitter();
        points[point][2] = k < 0 ? 0.1f * (float)(point / 60) : 1 + 0.15f * (float)(k / 16);
    }
}

static void lidar(void)
{
    static float points[SCANS][WALL + BOX][4];
    static uint8_t labels[WALL + BOX];
    rpca_matrix scans[SCANS];
    rpca_map_options options = {.size = sizeof options, .voxel_size = 0.25};
    rpca_scan_result result = {.size = sizeof result};
    rpca_map *map;
    rpca_labeler *labeler;
    size_t bytes;
    for (int scan = 0; scan < SCANS; scan++) {
        draw_scan(points[scan], 0.2f * (float)scan);
        scans[scan] = rpca_row_major(points[scan], RPCA_FLOAT32, WALL, 4);
    }
    FAILS(rpca_map_learn(scans, 2, &options, NULL, NULL, &map), RPCA_ERROR_ARGUMENT, "Too few scans");
    OK(rpca_map_learn(scans, SCANS, &options, NULL, NULL, &map));
    rpca_map_info info = {.size = sizeof info};
    OK(rpca_map_describe(map, &info));
    EXPECT(info.voxel_size == 0.25 && info.sway == 0 && info.scans == SCANS && info.voxels >= 24 * 12);
    void *saved = save(map, &bytes);
    OK(rpca_destroy(map));
    OK(rpca_map_load(saved, bytes, &map));
    free(saved);
    OK(rpca_labeler_create(map, WALL + BOX, NULL, &labeler));
    for (int scan = 0; scan < SCANS; scan++) {
        scans[scan].rows = WALL + BOX;
        OK(rpca_labeler_label(labeler, scans + scan, 0.1 * scan, labels, sizeof labels, &result));
    }
    EXPECT(result.moving_points == BOX && labels[WALL] == 1 && labels[0] == 0 && result.object_count == 1);
    EXPECT(result.objects[0].id == 1 && result.objects[0].count == BOX && fabs(result.objects[0].velocity[0] - 2) < 0.3);
    FAILS(rpca_labeler_label(labeler, scans, 2, labels, WALL, NULL), RPCA_ERROR_ARGUMENT, "label_count");
    OK(rpca_destroy(labeler));
    OK(rpca_destroy(map));
}

static void forked_child(void)
{
    int status;
    pid_t child = fork();
    if (child == 0) {
        _exit(rpca_decompose(&m, &l, &s, NULL, NULL, NULL, NULL, NULL) == RPCA_ERROR_FORKED && strstr(rpca_last_error(), "forked") ? 0 : 1);
    }
    EXPECT(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

static void online_stream(void)
{
    rpca_online *online, *resumed, *started;
    rpca_model *model;
    rpca_online_options options = {.size = sizeof options, .max_rank = 5};
    rpca_online_report row, again;
    size_t bytes;
    float readings[COLUMNS] = {0}, expected[COLUMNS] = {0};
    rpca_matrix next = rpca_row_major(readings, RPCA_FLOAT32, 1, COLUMNS), fit = rpca_row_major(expected, RPCA_FLOAT32, 1, COLUMNS);
    OK(rpca_online_create(RPCA_FLOAT32, COLUMNS, NULL, &options, &online));
    for (int step = 0; step <= 1000; step++) {
        for (int column = 0; column < COLUMNS; column++) {
            readings[column] = (float)(pattern(step, column) + 0.05 * jitter());
        }
        readings[9] += step == 1000 ? 20 : 0;
        OK((step < 1000 ? rpca_online_split : rpca_online_peek)(online, &next, &fit, NULL, &row, 1));
        EXPECT(step > 0 || row.status == RPCA_ONLINE_LEARNING);
    }
    EXPECT(row.status == RPCA_ONLINE_FITTED && row.outliers == 1 && fabs(expected[9] - pattern(1000, 9)) < 0.1);

    void *saved = save(online, &bytes);
    OK(rpca_online_create(RPCA_FLOAT32, COLUMNS, NULL, &options, &resumed));
    OK(rpca_online_restore(resumed, saved, bytes));
    free(saved);
    OK(rpca_online_split(resumed, &next, NULL, NULL, &again, 1));
    EXPECT(again.misfit == row.misfit);

    OK(rpca_online_model(online, &model));
    EXPECT(rpca_online_create(RPCA_FLOAT32, COLUMNS + 1, model, NULL, &started) == RPCA_ERROR_ARGUMENT);
    OK(rpca_online_create(RPCA_FLOAT32, COLUMNS, model, NULL, &started));
    OK(rpca_online_split(started, &next, NULL, NULL, &again, 1));
    EXPECT(again.status == RPCA_ONLINE_FITTED && again.outliers == 1 && again.rank == row.rank);
    OK(rpca_destroy(model));
    OK(rpca_destroy(started));
    OK(rpca_destroy(resumed));
    OK(rpca_destroy(online));
}

static void shifted_pictures(void)
{
    enum { SIDE = 48, SHOTS = 7 };
    static float scene[SIDE][SIDE + SHOTS], shots[SIDE * SIDE][SHOTS];
    rpca_pose poses[SHOTS];
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE + SHOTS; x++) {
            scene[y][x] = (float)jitter();
        }
        for (int entry = 0; entry < SIDE * SHOTS; entry++) {
            shots[y * SIDE + entry / SHOTS][entry % SHOTS] = scene[y][entry / SHOTS + entry % SHOTS];
        }
    }
    rpca_matrix pictures = rpca_row_major(shots, RPCA_FLOAT32, SIDE * SIDE, SHOTS);
    OK(rpca_align(&pictures, NULL, SIDE, SIDE, RPCA_MOTION_SHIFT, NULL, NULL, poses, SHOTS));
    EXPECT(fabs(poses[0].dx - poses[SHOTS - 1].dx - (SHOTS - 1)) < 0.2);
}

int main(void)
{
    one_call();
    batch_with_weights();
    reusable_solver();
    tensor_and_its_factors();
    mistakes();
    fitted_model();
    factors_alone();
    monitored_table();
    swapped_basis();
    online_stream();
    shifted_pictures();
    video();
    controls_of_a_running_detector();
    lidar();
    forked_child();
    printf("librpca %s works from C, on %d-bit vectors.\n", rpca_version(), (int)rpca_vector_bits());
    return 0;
}
