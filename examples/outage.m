% The outage of a Nakagami-m link: simulation against theory
snr_dB = 0:5:30; m = 2; th = 3;
for i = 1:length(snr_dB)
    g = 10^(snr_dB(i)/10);
    sim(i) = mean(gamrnd(m, 1/m, 1, 1e6)*g < th);
    k = 0:m-1;
    Pout(i) = 1 - exp(-m*th/g)*sum((m*th/g).^k./factorial(k));
end
semilogy(snr_dB, Pout, snr_dB, sim, 'o')
