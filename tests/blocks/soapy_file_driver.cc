// Soapy devices for tests, "driver=NAME,path=...", which transmit into a file of cf32 and receive it in a loop.
// "file" takes any setting. The others have the ranges of the radios that they are named after.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <cstdio>
#include <map>
#include <stdexcept>

namespace {

using namespace SoapySDR;
constexpr size_t SAMPLE_BYTES = 8;

struct Model {
    RangeList rates;
    Range receive_gain, transmit_gain;
    RangeList bandwidths, frequencies;
};

RangeList points(const std::vector<double>& megahertz)
{
    RangeList list;
    for (const double value : megahertz)
        list.emplace_back(value * 1e6, value * 1e6);
    return list;
}

const std::map<std::string, Model> MODELS = {
    { "file", { { { 1e3, 1e8 } }, { 0, 50 }, { 0, 50 }, {}, {} } },
    { "rtlsdr", { { { 225001, 300000 }, { 900001, 3.2e6 } }, { 0, 49.6 }, {}, { { 0, 8e6 } }, { { 24e6, 1764e6 } } } },
    { "hackrf",
      { points({ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20 }),
        { 0, 116 },
        { 0, 61 },
        points({ 1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28 }),
        { { 0, 7.25e9 } } } },
    { "airspy", { points({ 10, 2.5 }), { 0, 45 }, {}, {}, { { 24e6, 1.8e9 } } } },
    { "plutosdr", { { { 2083334, 61.44e6 } }, { 0, 73 }, { 0, 89 }, { { 2e5, 56e6 } }, { { 70e6, 6e9 } } } },
};

class FileDevice : public Device
{
public:
    FileDevice(std::string path, const Model& model) : path(std::move(path)), model(model) {}

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override { return { "CF32" }; }
    std::vector<std::string> listFrequencies(int, size_t) const override { return { "RF" }; }
    RangeList getSampleRateRange(int, size_t) const override { return model.rates; }
    RangeList getBandwidthRange(int, size_t) const override { return model.bandwidths; }
    RangeList getFrequencyRange(int, size_t) const override { return model.frequencies; }
    Range getGainRange(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_TX ? model.transmit_gain : model.receive_gain;
    }

    // The tests read the tuning from the standard output.
    void setFrequency(int, size_t, double hertz, const Kwargs&) override { std::printf("frequency %.0f\n", hertz); }
    void setSampleRate(int, size_t, double rate) override { std::printf("rate %.0f\n", rate); }
    void setGain(int, size_t, double gain) override { std::printf("gain %.0f\n", gain); }
    void setBandwidth(int, size_t, double hertz) override { std::printf("bandwidth %.0f\n", hertz); }

    Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&, const Kwargs&) override
    {
        file = std::fopen(path.c_str(), direction == SOAPY_SDR_TX ? "wb" : "rb");
        if (!file)
            throw std::runtime_error("cannot open " + path);
        std::setbuf(file, nullptr);
        std::setbuf(stdout, nullptr);
        return reinterpret_cast<Stream*>(this);
    }

    void closeStream(Stream*) override { std::fclose(file); }
    int activateStream(Stream*, int, long long, size_t) override { return 0; }
    int deactivateStream(Stream*, int, long long) override { return 0; }

    int writeStream(Stream*, const void* const* buffers, size_t count, int&, long long, long) override
    {
        return std::fwrite(buffers[0], SAMPLE_BYTES, count, file);
    }

    int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long&, long) override
    {
        flags = 0;
        const size_t got = std::fread(buffers[0], SAMPLE_BYTES, count, file);
        if (got < count)
            std::rewind(file);
        return got ? int(got) : SOAPY_SDR_TIMEOUT;
    }

private:
    const std::string path;
    const Model& model;
    std::FILE* file = nullptr;
};

KwargsList find(const Kwargs& arguments) { return arguments.count("path") ? KwargsList{ arguments } : KwargsList{}; }
Device* make(const Kwargs& arguments) { return new FileDevice(arguments.at("path"), MODELS.at(arguments.at("driver"))); }
const Registry registrations[] = {
    { "file", find, make, SOAPY_SDR_ABI_VERSION },   { "rtlsdr", find, make, SOAPY_SDR_ABI_VERSION },
    { "hackrf", find, make, SOAPY_SDR_ABI_VERSION }, { "airspy", find, make, SOAPY_SDR_ABI_VERSION },
    { "plutosdr", find, make, SOAPY_SDR_ABI_VERSION },
};

} // namespace
