// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/orbgrand/fec_adapter.h>

#include <cstdlib>
#include <cstring>

namespace gr::orbgrand {

frame_runner::frame_runner(function run, void* state, shape frame, std::shared_ptr<void> owner)
    : d_run(run),
      d_state(state),
      d_frame(frame),
      d_owner(std::move(owner)),
      d_packet_bits(frame.message_bits)
{
}

bool frame_runner::set_packet(unsigned int message_bits)
{
    const bool fits = message_bits && message_bits % d_frame.message_bits == 0;
    d_packet_bits = message_bits;
    d_frames = fits ? message_bits / d_frame.message_bits : 1;
    return fits;
}

double frame_runner::rate() const
{
    // The FEC blocks multiply a length by the rate and truncate, so it must not be a hair too small.
    return (1 + 1e-12) * d_frame.output_bits / d_frame.input_items;
}

bool frame_runner::run(const void* input, void* output)
{
    const std::lock_guard<std::mutex> lock(d_running);
    const std::size_t frames = d_frames;
    if (d_packet_bits != frames * d_frame.message_bits) {
        // The input may be shorter than a frame, so it is not read.
        std::memset(output, 0, d_frame.output_bits);
        d_answer = -1;
        return false;
    }
    const std::size_t input_bytes = d_frame.input_items * d_frame.input_item_bytes;
    std::int64_t queries = 0;
    bool failed = false;
    for (std::size_t frame = 0; frame < frames; frame++) {
        const auto answer = d_run(d_state,
                                  static_cast<const char*>(input) + frame * input_bytes,
                                  static_cast<char*>(output) + frame * d_frame.output_bits);
        queries += std::abs(answer);
        failed |= answer < 0;
    }
    d_answer = failed ? -queries : queries;
    return true;
}

std::string frame_runner::misfit() const
{
    return "a packet for " + std::to_string(d_packet_bits) +
           " message bits is not whole frames of " + std::to_string(d_frame.message_bits) +
           "; zeros stand in for it";
}

} // namespace gr::orbgrand
