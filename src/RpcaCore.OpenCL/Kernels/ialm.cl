// The passes of IALM over the tall matrices M, A and P = A V.
//
// Matrices lie by rows, padded with zeros to a multiple of 16 columns, and the tall ones to whole panels of GROUP rows. Strides and widths
// count quads of four floats. A group works on a tile of GROUP x 16 entries, of which each item holds a block of 4 x 4 in a float16.
// Every product is a sum of slabs, GROUP x 16 times 16 x 16, whose factors the items share in local memory.
// In global memory an item reads back only the blocks that it wrote itself, so no barrier needs to order that.

#define SLAB 16
#define TALL_QUADS (GROUP / 4)

// One more than a row, so that a column is spread over the banks.
#define PITCH (TALL_QUADS + 1)

typedef struct {
    float4 tall[SLAB * PITCH]; // transposed
    float4 flat[SLAB * 4];
} Slabs;

// A number as the sum of two floats, which has twice their digits.
typedef struct {
    float16 high, low;
} Pair;

Pair add_to_pair(Pair sum, float16 high, float16 low)
{
    float16 rough = sum.high + high, taken = rough - sum.high;
    float16 rest = ((sum.high - (rough - taken)) + (high - taken)) + (sum.low + low);
    sum.high = rough + rest;
    sum.low = rest - (sum.high - rough);
    return sum;
}

// Where this item's block lies in the first tile of a panel.
size_t own_block(size_t panel, int stride)
{
    return (panel * GROUP + ITEM / 4 * 4) * stride + ITEM % 4;
}

float16 load_block(global const float4 *at, int stride)
{
    return (float16)(at[0], at[stride], at[2 * stride], at[3 * stride]);
}

void store_block(float16 block, global float4 *at, int stride)
{
    at[0] = block.s0123;
    at[stride] = block.s4567;
    at[2 * stride] = block.s89ab;
    at[3 * stride] = block.scdef;
}

float16 transposed(float16 block)
{
    return (float16)(block.s048c, block.s159d, block.s26ae, block.s37bf);
}

float sum_of_block(float16 block)
{
    return sum_of_four((block.s0123 + block.s4567) + (block.s89ab + block.scdef));
}

float16 unless_gap(float16 values, float16 data)
{
    return select(values, (float16)(0.0f), isnan(data));
}

void share_flat(local Slabs *slabs, global const float4 *flat, int stride)
{
    for (int at = ITEM; at < SLAB * 4; at += GROUP) {
        slabs->flat[at] = flat[at / 4 * stride + at % 4];
    }
}

float16 tall_factor(local const Slabs *slabs, int depth)
{
    float4 column = slabs->tall[depth * PITCH + ITEM / 4];
    return (float16)((float4)(column.s0), (float4)(column.s1), (float4)(column.s2), (float4)(column.s3));
}

float16 flat_factor(local const Slabs *slabs, int depth)
{
    float4 row = slabs->flat[depth * 4 + ITEM % 4];
    return (float16)(row, row, row, row);
}

float16 shared_product(local const Slabs *slabs)
{
    float16 sum = 0.0f;
#pragma unroll
    for (int depth = 0; depth < SLAB; depth++) {
        sum = fma(tall_factor(slabs, depth), flat_factor(slabs, depth), sum);
    }

    return sum;
}

// The tile that the items hold, times a square of 16 x 16.
float16 times_square(local Slabs *slabs, float16 block, global const float4 *square, int stride)
{
    local float4 *own = slabs->tall + ITEM % 4 * 4 * PITCH + ITEM / 4;
    own[0] = block.s048c;
    own[PITCH] = block.s159d;
    own[2 * PITCH] = block.s26ae;
    own[3 * PITCH] = block.s37bf;
    share_flat(slabs, square, stride);
    barrier(CLK_LOCAL_MEM_FENCE);
    float16 product = shared_product(slabs);
    barrier(CLK_LOCAL_MEM_FENCE);
    return product;
}

// A panel of at least one tile, times a strip of 16 columns.
float16 times_strip(local Slabs *slabs, global const float4 *own, int stride, int width, global const float4 *strip, int strip_stride)
{
    float16 sum = 0.0f;
    int place = 0;
    do {
        sum += times_square(slabs, load_block(own + place, stride), strip + (size_t)4 * place * strip_stride, strip_stride);
    } while ((place += 4) < width);
    return sum;
}

// Adds to P the share of the tile of A that the items hold, and that starts at the given place.
void project(local Slabs *slabs, float16 block, int place, global const float4 *basis, int width, global float4 *own, int stride)
{
    for (int at = 0; at < width; at += 4) {
        float16 share = times_square(slabs, block, basis + (size_t)4 * place * width + at, width);
        if (place > 0) {
            share += load_block(own + at, stride);
        }

        store_block(share, own + at, stride);
    }
}

// Projects a matrix with zero for a gap, and on request sets A to it. A group takes one panel.
KERNEL load(
    global const float4 *source, int copies, global float4 *input, int stride,
    global const float4 *basis, int width, global float4 *projections, int projection_stride)
{
    local Slabs slabs;
    size_t panel = get_group_id(0), own = own_block(panel, stride);
    int place = 0;
    do {
        float16 block = load_block(source + own + place, stride);
        block = unless_gap(block, block);
        if (copies) {
            store_block(block, input + own + place, stride);
        }

        project(&slabs, block, place, basis, width, projections + own_block(panel, projection_stride), projection_stride);
    } while ((place += 4) < stride);
}

// One sweep: each tile of L = (source x mixing) x right is made, used for the step and dropped, and the next A is projected while it is
// still in the registers. The source is A or P, so a panel's left factor is finished before either is written.
// There are no more groups than panels. Each leaves its squared residual, its absolute misfit and its squared move.
KERNEL advance(
    global const float4 *data, global float4 *input, int stride, int panels,
    global const float4 *source, int source_stride, int source_width, global const float4 *mixing, global const float4 *right, int rank,
    global float4 *lefts, float level, float carry,
    global const float4 *basis, int width, global float4 *projections, int projection_stride, global float4 *sums)
{
    local Slabs slabs;
    local float4 room[GROUP];
    global float4 *left = lefts + own_block(get_group_id(0), rank);
    float4 total = 0.0f;
    int panel = get_group_id(0);
    do {
        int place = 0;
        do {
            global const float4 *own = source + own_block(panel, source_stride);
            store_block(times_strip(&slabs, own, source_stride, source_width, mixing + place, rank), left + place, rank);
        } while ((place += 4) < rank);

        place = 0;
        do {
            float16 fit = times_strip(&slabs, left, rank, rank, right + place, stride);
            size_t own = own_block(panel, stride) + place;
            float16 value = load_block(data + own, stride), multiplier = (load_block(input + own, stride) - fit) * carry;
            float16 misfit = unless_gap(value - fit, value);
            float16 projected = clamp(unless_gap(misfit + multiplier, value), -level, level);
            float16 move = projected - multiplier, squares = move * move, next = fit + projected;
            total += (float4)(sum_of_block(unless_gap(squares, value)), sum_of_block(fabs(misfit)), sum_of_block(squares), 0.0f);
            store_block(next, input + own, stride);
            project(&slabs, next, place, basis, width, projections + own_block(panel, projection_stride), projection_stride);
        } while ((place += 4) < stride);
    } while ((panel += get_num_groups(0)) < panels);
    store_group_sum(total, room, sums + get_group_id(0));
}

// Other' A, where the other is P or A. A group sums one tile of the transposed result over one chunk of the slabs of 16 rows.
// Each chunk leaves a matrix of high parts and then one of low parts. An exact sum also keeps what each product loses in rounding.
KERNEL sum_products(
    global const float4 *input, int stride, global const float4 *other, int other_stride, int width, int slab_count,
    int is_symmetric, int is_exact, global float4 *partials)
{
    local Slabs slabs;
    int across = (stride + TALL_QUADS - 1) / TALL_QUADS, tiles = across * (width / 4), group = get_group_id(0);
    int first = group % across * TALL_QUADS, strip = group % tiles / across * 4, chunk = group / tiles;
    int chunks = get_num_groups(0) / tiles, end = is_symmetric && strip >= first + TALL_QUADS ? 0 : slab_count;
    Pair sum;
    sum.high = sum.low = 0.0f;
    for (int slab = chunk; slab < end; slab += chunks) {
        size_t row = (size_t)slab * SLAB;
        for (int at = ITEM; at < SLAB * TALL_QUADS; at += GROUP) {
            int depth = at / TALL_QUADS, place = at % TALL_QUADS;
            slabs.tall[depth * PITCH + place] = first + place < stride ? input[(row + depth) * stride + first + place] : (float4)(0.0f);
        }

        share_flat(&slabs, other + row * other_stride + strip, other_stride);
        barrier(CLK_LOCAL_MEM_FENCE);
        if (is_exact) {
#pragma unroll
            for (int depth = 0; depth < SLAB; depth++) {
                float16 tall = tall_factor(&slabs, depth), flat = flat_factor(&slabs, depth), product = tall * flat;
                sum = add_to_pair(sum, product, fma(tall, flat, -product));
            }
        } else {
            sum = add_to_pair(sum, shared_product(&slabs), (float16)(0.0f));
        }

        barrier(CLK_LOCAL_MEM_FENCE);
    }

    if (first + ITEM / 4 < stride) {
        size_t size = (size_t)4 * width * stride;
        global float4 *own = partials + 2 * size * chunk + (size_t)4 * (strip + ITEM % 4) * stride + first + ITEM / 4;
        store_block(transposed(sum.high), own, stride);
        store_block(transposed(sum.low), own + size, stride);
    }
}

// Adds all chunks into the first few, dealing them out in turn. An item takes one run of 16 entries, in one of the chunks that are kept.
KERNEL add_chunks(global float16 *partials, int runs, int chunks, int kept)
{
    int item = get_global_id(0), run = item % runs, target = item / runs;
    if (target < kept) {
        Pair sum;
        sum.high = sum.low = 0.0f;
        for (int chunk = target; chunk < chunks; chunk += kept) {
            size_t high = run + (size_t)2 * runs * chunk;
            sum = add_to_pair(sum, partials[high], partials[high + runs]);
        }

        size_t at = run + (size_t)2 * runs * target;
        partials[at] = sum.high;
        partials[at + runs] = sum.low;
    }
}
