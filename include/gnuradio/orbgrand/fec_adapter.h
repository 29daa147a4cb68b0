// GNU Radio's FEC API, served by the compiled core. SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>

namespace gr::orbgrand {

// Calls one of the core's C functions on each frame of a packet. It never takes Python's lock.
class frame_runner
{
public:
    using function = std::int64_t (*)(void* state, const void* input, void* output);

    struct shape {
        int input_items;
        int input_item_bytes;
        int output_bits;
        int message_bits;
    };

    // `owner` keeps the function and its state alive.
    frame_runner(function run, void* state, shape frame, std::shared_ptr<void> owner);

    // Returns false, and makes run() do the same, unless `message_bits` is whole frames.
    bool set_packet(unsigned int message_bits);
    bool run(const void* input, void* output);

    int input_size() const { return d_frames * d_frame.input_items; }
    int output_size() const { return d_frames * d_frame.output_bits; }
    double rate() const;
    std::int64_t last_answer() const { return d_answer; }
    std::string misfit() const;

private:
    const function d_run;
    void* const d_state;
    const shape d_frame;
    const std::shared_ptr<void> d_owner;
    std::mutex d_running; // the state holds scratch space
    std::atomic<int> d_frames{ 1 };
    std::atomic<unsigned int> d_packet_bits;
    std::atomic<std::int64_t> d_answer{ 0 };
};

// generic_work's input is void* before GNU Radio 3.10.11, and const void* from then on.
template <typename Coder, typename Input>
Input input_of(void (Coder::*)(Input, void*));

// What the encoder and the decoder have in common.
template <typename Base>
class adapter : public Base
{
public:
    adapter(frame_runner::function run,
            void* state,
            frame_runner::shape frame,
            std::shared_ptr<void> owner)
        : Base("orbgrand"), d_runner(run, state, frame, std::move(owner))
    {
    }

    void generic_work(decltype(input_of(&Base::generic_work)) input, void* output) override
    {
        if (!d_runner.run(input, output))
            this->d_logger->error("{}", d_runner.misfit());
    }

    double rate() override { return d_runner.rate(); }
    int get_input_size() override { return d_runner.input_size(); }
    int get_output_size() override { return d_runner.output_size(); }
    bool set_frame_size(unsigned int bits) override { return d_runner.set_packet(bits); }

protected:
    frame_runner d_runner;
};

using fec_encoder = adapter<fec::generic_encoder>;

class fec_decoder : public adapter<fec::generic_decoder>
{
public:
    using adapter::adapter;

    // The packet's queries, negated if any of its frames was not decoded.
    float get_iterations() override { return static_cast<float>(d_runner.last_answer()); }
};

} // namespace gr::orbgrand
