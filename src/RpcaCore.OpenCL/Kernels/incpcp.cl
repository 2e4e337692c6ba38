// The passes of incPCP over the cells and the left vectors.
//
// Each of these is a picture, with a line for each channel of each row of cells, padded with zeros to a multiple of 16. The vectors follow
// one another in one buffer. A group takes one row, and its items take neighbouring entries, or quads of four. No item touches another's.

// The largest rank, and the spare vector.
#define MOST_VECTORS 65

#define FOR_EACH_QUAD(at, row_quads) \
    for (size_t at = get_group_id(0) * row_quads + ITEM; at < (get_group_id(0) + 1) * row_quads; at += GROUP)

size_t picture_quads(int row_quads)
{
    return get_num_groups(0) * row_quads;
}

// An entry whose cell stays black shrinks with every frame, and on some devices would slow all arithmetic once it became subnormal.
float4 without_tiny(float4 entries)
{
    return select((float4)(0.0f), entries, fabs(entries) > 1e-20f);
}

// The cells less their sparse part. An infinite lambda leaves them whole.
float4 within(float4 cells, float4 background, float lambda)
{
    return clamp(cells, background - lambda, background + lambda);
}

// The blend is: the share of the vector, the share of the column, and the weight and lambda that make that column.
float4 blended(float4 vector, float4 cells, float4 blend)
{
    return blend.s0 * vector + blend.s1 * within(cells, blend.s2 * vector, blend.s3);
}

float4 combined(global const float4 *first, size_t picture, constant float *weights, int count)
{
    float4 sum = 0.0f;
    for (int index = 0; index < count; index++) {
        sum += weights[index] * first[index * picture];
    }

    return sum;
}

// The layout is: the offset, the step from row to row, that from pixel to pixel, and the shift of both coordinates.
int sample_at(global const uchar *plane, int4 layout, int sample_bytes, int x, int y)
{
    int at = layout.s0 + (y >> layout.s3) * layout.s1 + (x >> layout.s3) * layout.s2;
    return sample_bytes == 2 ? plane[at] + 256 * plane[at + 1] : plane[at];
}

// Averages the pixels of each cell, with the frame's last row and column repeated, and measures the cells against the first vector.
KERNEL read_cells(
    global const uchar *first, int4 first_layout, global const uchar *second, int4 second_layout,
    global const uchar *third, int4 third_layout, int components, int sample_bytes, int frame_width, int frame_height, int cell_size,
    float16 to_channels, int width, int stride, int channels, global float *cells, global const float *vector, global float4 *sums)
{
    local float4 room[GROUP];
    int row = get_group_id(0);
    float4 total = 0.0f;
    for (int column = ITEM; column < width; column += GROUP) {
        int firsts = 0, seconds = 0, thirds = 0;
        for (int down = 0; down < cell_size; down++) {
            for (int along = 0; along < cell_size; along++) {
                int x = min(column * cell_size + along, frame_width - 1), y = min(row * cell_size + down, frame_height - 1);
                firsts += sample_at(first, first_layout, sample_bytes, x, y);
                if (components == 3) {
                    seconds += sample_at(second, second_layout, sample_bytes, x, y);
                    thirds += sample_at(third, third_layout, sample_bytes, x, y);
                }
            }
        }

        float4 color = (float)firsts * to_channels.s0123 + (float)seconds * to_channels.s4567 + (float)thirds * to_channels.s89ab
            + to_channels.scdef;
        for (int channel = 0; channel < channels; channel++, color = color.s1230) {
            size_t at = (size_t)(row * channels + channel) * stride + column;
            float entry = vector[at];
            cells[at] = color.s0;
            total += (float4)(entry * entry, entry * color.s0, color.s0 * color.s0, 0.0f);
        }
    }

    store_group_sum(total, room, sums + row);
}

// An inner loop at rank 1: finishes the last change of the vector, and measures the next column without storing it.
KERNEL blend_and_measure(
    global const float4 *cells, global float4 *vector, int row_quads, float4 blend, float weight, float lambda, global float4 *sums)
{
    local float4 room[GROUP];
    float4 vector_squares = 0.0f, products = 0.0f, column_squares = 0.0f;
    FOR_EACH_QUAD(at, row_quads) {
        float4 values = cells[at], entries = blended(vector[at], values, blend), column = within(values, weight * entries, lambda);
        vector[at] = entries;
        vector_squares += entries * entries;
        products += entries * column;
        column_squares += column * column;
    }

    float4 total = (float4)(sum_of_four(vector_squares), sum_of_four(products), sum_of_four(column_squares), 0.0f);
    store_group_sum(total, room, sums + get_group_id(0));
}

KERNEL set_vector(
    global const float4 *cells, global float4 *vectors, int row_quads, int target, constant float *weights, int count, float lambda)
{
    size_t picture = picture_quads(row_quads);
    FOR_EACH_QUAD(at, row_quads) {
        vectors[target * picture + at] = within(cells[at], combined(vectors + at, picture, weights, count), lambda);
    }
}

// Takes a combination of the first vectors from the target, and leaves a run of sums for its product with each of the first vectors.
KERNEL subtract_and_project(
    global float4 *vectors, int row_quads, int target, constant float *weights, int count, int products, global float4 *sums)
{
    local float4 room[GROUP];
    size_t picture = picture_quads(row_quads);
    if (count > 0) {
        FOR_EACH_QUAD(at, row_quads) {
            vectors[target * picture + at] -= combined(vectors + at, picture, weights, count);
        }
    }

    for (int index = 0; index < products; index++) {
        float4 sum = 0.0f;
        FOR_EACH_QUAD(at, row_quads) {
            sum += vectors[target * picture + at] * vectors[index * picture + at];
        }

        store_group_sum((float4)(sum_of_four(sum)), room, sums + index * get_num_groups(0) + get_group_id(0));
    }
}

KERNEL mix_vectors(global float4 *vectors, int row_quads, constant float *mixing, int targets, int sources)
{
    size_t picture = picture_quads(row_quads);
    FOR_EACH_QUAD(at, row_quads) {
        float4 before[MOST_VECTORS];
        for (int source = 0; source < sources; source++) {
            before[source] = vectors[source * picture + at];
        }

        for (int target = 0; target < targets; target++) {
            float4 sum = 0.0f;
            for (int source = 0; source < sources; source++) {
                sum += mixing[target * sources + source] * before[source];
            }

            vectors[target * picture + at] = without_tiny(sum);
        }
    }
}

// Scores each cell by its channels' largest distance from the background, moves its noise, and counts the cells that are far.
// Unless `kept` is zero, that vector receives the background.
KERNEL separate(
    global const float4 *cells, global float4 *vectors, int line_quads, int channels, int blends, float4 blend,
    constant float *weights, int count, int kept, float scale, float limit_per_noise, float least_limit, float noise_step, float far_off,
    global float4 *noises, global uchar4 *scores, global float4 *sums)
{
    local float4 room[GROUP];
    size_t row = get_group_id(0), picture = picture_quads(channels * line_quads);
    float4 far_cells = 0.0f;
    for (int place = ITEM; place < line_quads; place += GROUP) {
        float4 farthest = 0.0f;
        for (int channel = 0; channel < channels; channel++) {
            size_t at = (row * channels + channel) * line_quads + place;
            float4 values = cells[at];
            if (blends) {
                vectors[at] = without_tiny(blended(vectors[at], values, blend));
            }

            float4 background = combined(vectors + at, picture, weights, count);
            farthest = fmax(farthest, fabs(values - background));
            if (kept > 0) {
                vectors[kept * picture + at] = background;
            }
        }

        size_t cell = row * line_quads + place;
        float4 noise = noises[cell];
        scores[cell] = convert_uchar4(fmin(farthest * scale / (noise * limit_per_noise + least_limit) + 0.5f, 255.0f));
        noises[cell] = noise + clamp(farthest - noise, -noise_step, noise_step);
        far_cells += select((float4)(0.0f), (float4)(1.0f), farthest > far_off);
    }

    store_group_sum((float4)(sum_of_four(far_cells)), room, sums + row);
}
