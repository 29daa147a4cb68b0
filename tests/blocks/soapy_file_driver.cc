// A Soapy device for tests, "driver=file,path=...". It transmits into a file of cf32 and receives it in a loop.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <cstdio>
#include <stdexcept>

namespace {

using namespace SoapySDR;
constexpr size_t SAMPLE_BYTES = 8;

class FileDevice : public Device
{
public:
    explicit FileDevice(std::string path) : path(std::move(path)) {}

    size_t getNumChannels(int) const override { return 1; }
    std::vector<std::string> getStreamFormats(int, size_t) const override { return { "CF32" }; }
    std::vector<std::string> listFrequencies(int, size_t) const override { return { "RF" }; }
    RangeList getSampleRateRange(int, size_t) const override { return { { 1e3, 1e8 } }; }
    Range getGainRange(int, size_t) const override { return { 0, 50 }; }

    // The tests read the tuning from the standard output.
    void setFrequency(int, size_t, double hertz, const Kwargs&) override { std::printf("frequency %.0f\n", hertz); }
    void setSampleRate(int, size_t, double rate) override { std::printf("rate %.0f\n", rate); }
    void setGain(int, size_t, double gain) override { std::printf("gain %.0f\n", gain); }

    Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&, const Kwargs&) override
    {
        file = std::fopen(path.c_str(), direction == SOAPY_SDR_TX ? "wb" : "rb");
        if (!file)
            throw std::runtime_error("cannot open " + path);
        std::setbuf(file, nullptr);
        std::fflush(stdout);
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
    std::FILE* file = nullptr;
};

KwargsList find(const Kwargs& arguments) { return arguments.count("path") ? KwargsList{ arguments } : KwargsList{}; }
Device* make(const Kwargs& arguments) { return new FileDevice(arguments.at("path")); }
const Registry registration("file", find, make, SOAPY_SDR_ABI_VERSION);

} // namespace
