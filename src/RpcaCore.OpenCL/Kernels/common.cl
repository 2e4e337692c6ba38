// Comes before each of the other files. The host defines GROUP, the work items in a group: 16, 32 or 64.
// All is in single precision, and no kernel has atomics, so a device gives the same bits on every run.

// The error-free sums below depend on every operation being rounded as written.
#pragma OPENCL FP_CONTRACT OFF

#define KERNEL kernel __attribute__((reqd_work_group_size(GROUP, 1, 1))) void
#define ITEM ((int)get_local_id(0))

float sum_of_four(float4 values)
{
    return (values.s0 + values.s1) + (values.s2 + values.s3);
}

// Every item of the group must call this. The room holds GROUP values, and is free again afterwards.
void store_group_sum(float4 value, local float4 *room, global float4 *target)
{
    room[ITEM] = value;
    barrier(CLK_LOCAL_MEM_FENCE);
    if (ITEM == 0) {
        float4 sum = 0;
        for (int at = 0; at < GROUP; at += 4) {
            sum += (room[at] + room[at + 1]) + (room[at + 2] + room[at + 3]);
        }

        *target = sum;
    }

    barrier(CLK_LOCAL_MEM_FENCE);
}

